// The row filter on AXI4-Stream, with a choice of bugs. Its ports have the scaffold's names.
module rows #(
    parameter int K       = coefficients_pkg::K_LOWPASS,
    parameter int Latency = 0,
    parameter     Bug     = ""
) (
    input  logic        clk_i,
    input  logic        rst_ni,
    input  logic [12:0] width_i,
    input  logic [12:0] height_i,
    input  logic        valid_i,
    output logic        ready_o,
    input  logic        sof_i,
    input  logic        eol_i,
    input  logic [14:0] accumulated_i,
    output logic        valid_o,
    input  logic        ready_i,
    output logic        eol_o,
    output logic [14:0] row_lowpass_o
);
  logic line_start, full;
  logic [14:0] y;
  int product, delay, idle;

  assign product = K * (int'(accumulated_i) - int'(y)) + (Bug == "truncates" ? 0 : 1 << 14);
  assign valid_o = (full && delay == 0 && (Bug != "waits for ready" || ready_i)) ||
                   (Bug == "extra beat" && idle == 200);
  assign ready_o = Bug != "hangs" && (!full || (valid_o && ready_i) || Bug == "ignores ready");
  assign row_lowpass_o = Bug == "unknown" && eol_o ? 'x : y;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      line_start <= 1'b1;
      if (Bug != "no reset") full <= 1'b0;
      delay <= 0;
      idle <= 0;
    end else begin
      idle <= valid_i ? 0 : idle + 1;
      if (delay > 0) delay <= delay - 1;
      if (valid_o && ready_i) full <= 1'b0;
      if (ready_o && (valid_i || Bug == "ignores valid")) begin
        y <= line_start ? accumulated_i : y + 15'(product >>> 15);
      end
      if (ready_o && valid_i) begin
        full <= 1'b1;
        delay <= sof_i ? Latency : 0;
        line_start <= eol_i;
        eol_o <= Bug == "wrong eol" ? line_start : eol_i;
        if (Bug == "finishes") $finish;
        if (Bug == "asserts") $error("the FIFO overflowed");
      end
    end
  end
endmodule
