// enhanced: mf + e1 + e2, rounded to a grey level and clamped to 0..255.
module enh_enhanced #(
    parameter  int FracBits = 7,
    parameter  int Rounding = enh_pkg::HalfUp,
    localparam int Width    = 9 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [7:0] mf_i,

    input  enh_pkg::sync_t             sync_i,
    input  logic signed    [Width-1:0] e1_i,
    input  logic signed    [Width-1:0] e2_i,
    output enh_pkg::sync_t             sync_o,
    output logic           [      7:0] enhanced_o
);

  localparam int SumBits = Width + 2;  // -512..767 grey levels

  logic signed [SumBits-1:0] base, sum_q;
  logic signed [11:0] grey;

  assign base = SumBits'(mf_i) << FracBits;

  enh_round #(
      .Width   (SumBits),
      .Shift   (FracBits),
      .Rounding(Rounding)
  ) u_round (
      .value_i  (sum_q),
      .rounded_o(grey)
  );

  always_ff @(posedge clk_i) begin
    sum_q <= base + SumBits'(e1_i) + SumBits'(e2_i);

    if (grey < 12'sd0) enhanced_o <= 8'd0;
    else if (grey > 12'sd255) enhanced_o <= 8'd255;
    else enhanced_o <= grey[7:0];
  end

  enh_sync_delay #(.Clocks(enh_pkg::EnhancedLatency)) u_sync (.*);

endmodule
