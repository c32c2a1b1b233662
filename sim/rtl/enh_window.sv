// window: maps sensor counts from black..white to grey 0..255 with FracBits fraction bits.
//
// The contract shifts the product right by s + 7 - F. Shifting the count left by 15 - s first gives
// the same integer with a fixed rounding point; the count is below 2^(s+1), so it fits 16 bits.
module enh_window #(
    parameter  int InputBits = 8,
    parameter  int FracBits  = 7,
    parameter  int Rounding  = enh_pkg::HalfUp,
    localparam int Width     = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [InputBits-1:0] black_i,
    input logic [InputBits-1:0] white_i,
    input logic [         14:0] gain_i,   // g
    input logic [          3:0] shift_i,  // s

    input  enh_pkg::sync_t                 sync_i,
    input  logic           [InputBits-1:0] pixel_i,
    output enh_pkg::sync_t                 sync_o,
    output logic           [    Width-1:0] window_o
);

  localparam logic [Width+2:0] White = (Width + 3)'(255) << FracBits;

  logic [InputBits-1:0] clamped_q;
  logic [15:0] count_q;
  logic [30:0] product_q;
  logic [Width+2:0] rounded;

  enh_round #(
      .Width   (32),
      .Shift   (22 - FracBits),
      .Rounding(Rounding)
  ) u_round (
      .value_i  ({1'b0, product_q}),
      .rounded_o(rounded)
  );

  always_ff @(posedge clk_i) begin
    if (pixel_i < black_i) clamped_q <= black_i;
    else if (pixel_i > white_i) clamped_q <= white_i;
    else clamped_q <= pixel_i;

    count_q   <= (16'(clamped_q) - 16'(black_i)) << (4'd15 - shift_i);
    product_q <= 31'(count_q) * 31'(gain_i);
    window_o  <= Width'(rounded > White ? White : rounded);
  end

  enh_sync_delay #(.Clocks(enh_pkg::WindowLatency)) u_sync (.*);

endmodule
