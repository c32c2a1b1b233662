// floor(dividend / divisor) by restoring division, for a quotient known to be below 256.
// done_o pulses nine clocks after start_i. The divisor must be steady until then.
module enh_divider #(
    parameter int Width = 20
) (
    input  logic             clk_i,
    input  logic             rst_ni,
    input  logic             start_i,
    input  logic [Width+7:0] dividend_i,
    input  logic [Width-1:0] divisor_i,
    output logic             done_o,
    output logic [      7:0] quotient_o
);

  // The dividend's low bits leave quotient_o at the top as the quotient's bits enter below.
  logic [Width-1:0] remainder_q;
  logic [Width:0] trial;
  logic fits;
  logic [7:0] step_q;  // one-hot

  assign trial = {remainder_q, quotient_o[7]};
  assign fits  = trial >= {1'b0, divisor_i};

  always_ff @(posedge clk_i) begin
    if (!rst_ni) {done_o, step_q} <= '0;
    else {done_o, step_q} <= {step_q, start_i};

    if (start_i) begin
      {remainder_q, quotient_o} <= dividend_i;
    end else if (step_q != '0) begin
      remainder_q <= fits ? trial[Width-1:0] - divisor_i : trial[Width-1:0];
      quotient_o  <= {quotient_o[6:0], fits};
    end
  end

endmodule
