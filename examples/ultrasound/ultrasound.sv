// A port of ultrasound.py: one sample a clock, two clocks of latency, no back-pressure.
module ultrasound (
    input  logic               clk_i,
    input  logic               rst_ni,
    input  logic               valid_i,
    input  logic               eol_i,
    input  logic signed [11:0] input_i,
    output logic               valid_o,
    output logic        [13:0] envelope_o,   // u11.3
    output logic        [ 7:0] brightness_o
);
  import coefficients_pkg::*;

  logic [13:0] envelope_q, state;
  logic first_q, valid_q;
  logic [11:0] magnitude, index;
  logic signed [27:0] step, next;

  assign state = first_q ? '0 : envelope_q;
  assign magnitude = input_i < 0 ? -input_i : input_i;
  assign step = 28'(ATTACK) * (28'({magnitude, 3'd0}) - 28'(state));
  assign next = $signed(28'(state)) + ((step + 28'sd512) >>> 10);
  assign index = 12'((16'(envelope_q) + 16'd4) >> 3);

  always_ff @(posedge clk_i) begin
    if (valid_i) begin
      envelope_q <= next > 28'sd16383 ? '1 : 14'(next);
      first_q <= eol_i;
    end
    envelope_o <= envelope_q;
    brightness_o <= compress(index > 12'd2047 ? 2047 : int'(index));
    valid_q <= valid_i;
    valid_o <= valid_q;
    if (!rst_ni) {first_q, valid_q, valid_o} <= 3'b100;
  end
endmodule
