// A user's own bench for camera.sv, with the DPI scoreboard. +fault=N breaks what the design gives.
module dpi_bench;
  import dspmodel_pkg::*;

  localparam int Columns = 8, Rows = 6, Frames = 3;
  localparam int WrongWord = 1, LostStrobe = 2, SurplusWord = 3;

  logic pclk = 1'b0, clear = 1'b1, dv = 1'b0, qv, done;
  logic [7:0] grey = '0, mean;
  logic [10:0] q;
  logic [31:0] cuts;
  int fault = 0, seen = 0;
  scoreboard board = new(Columns, Rows);

  camera dut (.enable(1'b1), .*);

  initial forever #5 pclk = !pclk;

  always @(posedge pclk) begin
    if (dv) board.put_input(32'(grey));
    if (qv && !clear) begin
      board.put_output("enhanced", 32'(q[7:0]) ^ 32'(fault == WrongWord && seen == 59));
      board.put_output("levels", 32'(q[10:8]));
      seen <= seen + 1;
    end
    if (done && !clear && !(fault == LostStrobe && seen > 2 * Columns * Rows)) begin
      board.put_output("mf", 32'(mean));
      for (int n = 0; n < 4; n++) board.put_output("thresholds", 32'(cuts[8*n+:8]));
    end
  end

  initial begin
    void'($value$plusargs("fault=%d", fault));
    repeat (2) @(negedge pclk);
    clear = 1'b0;
    repeat (Frames * Columns * Rows) @(negedge pclk) {dv, grey} = {1'b1, 8'($urandom)};
    @(negedge pclk) dv = 1'b0;
    repeat (4) @(negedge pclk);
    if (fault == SurplusWord) board.put_output("levels", 0);
    if (!board.finish()) $fatal(1);
    $finish;
  end
endmodule
