// A histogram of 256 bins that counts one pixel a clock, and empties as it is read.
//
// Each take_i reads and clears the next bin, from 0 to 255 and round again; its count appears two
// clocks later with taken_o. Never count and take on one clock. After reset it spends 256 clocks
// clearing itself, with clearing_o high, and does neither.
module enh_histogram #(
    parameter int CountBits = 20
) (
    input  logic clk_i,
    input  logic rst_ni,
    output logic clearing_o,

    input logic       valid_i,
    input logic [7:0] bin_i,

    input  logic                 take_i,
    output logic                 taken_o,
    output logic [CountBits-1:0] count_o
);

  logic sweep;
  logic [7:0] next_bin_q;
  logic [2:1] sweep_q;
  logic take_q;
  logic [CountBits-1:0] unused_new;

  assign sweep = take_i || clearing_o;

  enh_update_ram #(
      .Width(CountBits),
      .Depth(256)
  ) u_counts (
      .clk_i,
      .rst_ni,
      .valid_i(valid_i || sweep),
      .blank_i(1'b0),
      .addr_i (sweep ? next_bin_q : bin_i),
      .old_o  (count_o),
      .new_i  (sweep_q[2] ? CountBits'(0) : count_o + 1'b1),
      .new_o  (unused_new)
  );

  always_ff @(posedge clk_i) begin
    sweep_q <= {sweep_q[1], sweep};

    if (!rst_ni) begin
      clearing_o <= 1'b1;
      next_bin_q <= '0;
      {taken_o, take_q} <= '0;
    end else begin
      if (next_bin_q == 8'd255) clearing_o <= 1'b0;
      if (sweep) next_bin_q <= next_bin_q + 1'b1;
      {taken_o, take_q} <= {take_q, take_i};
    end
  end

endmodule
