// A harness's clock, reset and end. The run finishes with done_i, and fails after +clocks=N.
module run_control (
    output logic clk_o,
    output logic rst_no,
    input  logic done_i
);

  int clocks, limit;

  initial begin
    clk_o  = 1'b0;
    rst_no = 1'b0;
    clocks = 0;
    if ($value$plusargs("clocks=%d", limit) == 0) $fatal(1, "+clocks=N is needed");
    forever #5 clk_o = !clk_o;
  end

  always @(posedge clk_o) begin
    clocks <= clocks + 1;
    rst_no <= clocks > 2;
    if (clocks == limit) $fatal(1, "the design has not finished after %0d clocks", limit);
  end

  // Half a clock late, so that the recorders have seen the last word.
  logic done_q;
  always @(posedge clk_o) done_q <= rst_no && done_i;
  always @(negedge clk_o) if (clocks > 0 && done_q) $finish;

endmodule
