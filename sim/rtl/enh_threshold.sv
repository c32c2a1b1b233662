// One level's threshold: the lowest bin in 1..255 with the highest count, or 1 if all are empty.
//
// Pulse search_i after the last pixel of a frame. Send pixels only while busy_o is low;
// threshold_o is ready, and the histogram clear, when it falls.
module enh_threshold #(
    parameter int CountBits = 20
) (
    input logic clk_i,
    input logic rst_ni,

    input logic       valid_i,
    input logic [7:0] bin_i,

    input  logic       search_i,
    output logic       busy_o,
    output logic [7:0] threshold_o
);

  logic clearing, take_q, taken;
  logic [7:0] bin_q;  // whose count is on `count`
  logic [CountBits-1:0] count, peak_q;

  assign busy_o = clearing || take_q || taken;

  enh_histogram #(.CountBits(CountBits)) u_histogram (
      .*,
      .clearing_o(clearing),
      .take_i    (take_q),
      .taken_o   (taken),
      .count_o   (count)
  );

  always_ff @(posedge clk_i) begin
    // Counts come two clocks behind, so bin 255 is being asked for when that of 253 arrives.
    if (!rst_ni) take_q <= 1'b0;
    else if (search_i) take_q <= 1'b1;
    else if (bin_q == 8'd253) take_q <= 1'b0;

    if (search_i) begin
      bin_q       <= 8'd0;
      peak_q      <= '0;
      threshold_o <= 8'd1;
    end else if (taken) begin
      bin_q <= bin_q + 1'b1;
      if (bin_q != 8'd0 && count > peak_q) begin
        peak_q      <= count;
        threshold_o <= bin_q;
      end
    end
  end

endmodule
