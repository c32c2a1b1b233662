// activity: lowpass(abs(src - lowpass(src))), for one level of the segmentation.
module enh_activity #(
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
    input  logic           [Width-1:0] src_i,
    output enh_pkg::sync_t             sync_o,
    output logic           [Width-1:0] activity_o
);

  enh_pkg::sync_t mean_sync, deviation_sync;
  logic [Width-1:0] src, mean, deviation_q;

  enh_lowpass #(
      .MaxWidth(MaxWidth),
      .FracBits(FracBits),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_mean (
      .*,
      .x_i      (src_i),
      .sync_o   (mean_sync),
      .lowpass_o(mean)
  );

  enh_delay #(
      .Width (Width),
      .Clocks(enh_pkg::LowpassLatency)
  ) u_src (
      .clk_i,
      .data_i(src_i),
      .data_o(src)
  );

  always_ff @(posedge clk_i) deviation_q <= src > mean ? src - mean : mean - src;

  enh_sync_delay u_sync (.*, .sync_i(mean_sync), .sync_o(deviation_sync));

  enh_lowpass #(
      .MaxWidth(MaxWidth),
      .FracBits(FracBits),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_spread (
      .*,
      .sync_i   (deviation_sync),
      .x_i      (deviation_q),
      .lowpass_o(activity_o)
  );

endmodule
