// A port of the method in ports/test_any_method.py, with the names that a scaffold gives its pins.
module awkward #(
    parameter int Key = 0
) (
    input  logic               clk_i, rst_ni,
    input  logic        [12:0] width_i, height_i,
    input  logic               valid_i, sof_i, eol_i, ready_i,
    input  logic        [31:0] input_i,
    input  logic signed [ 7:0] line_i,
    output logic               ready_o, valid_o, valid_data_o, statistics_valid_o,
    output logic        [30:0] dut_o,
    output logic        [31:0] buffer_o, result_o, count_o
);
  int  seen;
  wire moves = valid_i && ready_i;
  wire last = seen + 1 == 32'(width_i) * 32'(height_i);

  assign {ready_o, valid_o} = {ready_i, valid_i};
  assign {valid_data_o, dut_o} = input_i;
  assign buffer_o = input_i ^ {{24{line_i[7]}}, line_i} ^ count_o ^ Key;
  assign result_o = input_i;

  always @(posedge clk_i) begin
    statistics_valid_o <= rst_ni && moves && last;
    if (moves) seen <= last ? 0 : seen + 1;
    if (moves && last) count_o <= input_i;
    if (!rst_ni) {seen, count_o} <= '0;
  end
endmodule
