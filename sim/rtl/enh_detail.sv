// detail: d = x - lowpass, or with smoothing 2 * lowpass(d >> 1). k_i = 0 turns smoothing off.
//
// A step depends only on the difference of its samples, so the signed d >> 1 goes through the
// unsigned filter in offset binary: its sign bit is flipped on the way in and out.
module enh_detail #(
    parameter  int MaxWidth = 1280,
    parameter  int FracBits = 7,
    parameter  int CoefBits = 15,
    parameter  int Rounding = enh_pkg::HalfUp,
    localparam int Width    = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [CoefBits-1:0] k_i,

    input  enh_pkg::sync_t             sync_i,
    input  logic           [Width-1:0] x_i,
    input  logic           [Width-1:0] lowpass_i,
    output enh_pkg::sync_t             sync_o,
    output logic signed    [  Width:0] detail_o
);

  localparam logic [Width-1:0] Offset = Width'(1) << (Width - 1);

  enh_pkg::sync_t difference_sync, smooth_sync;
  logic [Width:0] difference_q, plain;
  logic [Width-1:0] smooth;

  always_ff @(posedge clk_i) begin
    difference_q <= {1'b0, x_i} - {1'b0, lowpass_i};
    detail_o     <= k_i == '0 ? plain : {smooth ^ Offset, 1'b0};
  end

  enh_lowpass #(
      .MaxWidth(MaxWidth),
      .FracBits(FracBits),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_smooth (
      .*,
      .sync_i   (difference_sync),
      .x_i      (difference_q[Width:1] ^ Offset),
      .sync_o   (smooth_sync),
      .lowpass_o(smooth)
  );

  enh_delay #(
      .Width (Width + 1),
      .Clocks(enh_pkg::LowpassLatency)
  ) u_plain (
      .clk_i,
      .data_i(difference_q),
      .data_o(plain)
  );

  enh_sync_delay u_sync_in (.*, .sync_o(difference_sync));
  enh_sync_delay u_sync_out (.*, .sync_i(smooth_sync));

endmodule
