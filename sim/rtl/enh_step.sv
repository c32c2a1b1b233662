// step(y, x, k) = y + R(k * (x - y), K), arranged so that a recursion on y closes in one clock.
//
// The same integer is (k * x + (2^K - k) * y + bias) >> K. Everything but the product with y is
// computed ahead, so the path from y_i to y_o is one multiplication and one addition.
//
// x_i and restart_i come two clocks before y_i; y_o is combinational from y_i. With restart_i the
// result is x, whatever y is (though in simulation y must not be unknown).
module enh_step #(
    parameter int Width    = 15,
    parameter int CoefBits = 15,
    parameter int Rounding = enh_pkg::HalfUp
) (
    input  logic                clk_i,
    input  logic [CoefBits-1:0] k_i,
    input  logic                restart_i,
    input  logic [   Width-1:0] x_i,
    input  logic [   Width-1:0] y_i,
    output logic [   Width-1:0] y_o
);

  // The weights add up to one, so the sum is below 2^Width * 2^K.
  localparam int SumBits = Width + CoefBits;
  localparam logic [CoefBits:0] One = {1'b1, CoefBits'(0)};
  localparam logic [SumBits-1:0] Bias = Rounding == enh_pkg::Floor ? '0 : SumBits'(One) >> 1;

  logic restart_q;
  logic [CoefBits:0] x_weight, y_weight_q;
  logic [SumBits-1:0] x_part_q, biased_q, y_part;
  logic [Width-1:0] rounded;

  assign x_weight = restart_i ? One : {1'b0, k_i};

  always_ff @(posedge clk_i) begin
    restart_q  <= restart_i;
    x_part_q   <= SumBits'(x_weight) * SumBits'(x_i);
    biased_q   <= x_part_q + Bias;
    y_weight_q <= restart_q ? '0 : One - {1'b0, k_i};
  end

  assign y_part  = SumBits'(y_weight_q) * SumBits'(y_i);
  assign rounded = Width'((y_part + biased_q) >> CoefBits);

  if (Rounding == enh_pkg::HalfEven) begin : g_half_even
    // Ties are rounded both ways at once. The even increment is the one that keeps y's parity.
    logic [SumBits-1:0] biased_down_q;
    logic [  Width-1:0] rounded_down;

    always_ff @(posedge clk_i) biased_down_q <= x_part_q + (Bias - 1'b1);

    assign rounded_down = Width'((y_part + biased_down_q) >> CoefBits);
    assign y_o = rounded[0] == y_i[0] ? rounded : rounded_down;
  end else begin : g_biased
    assign y_o = rounded;
  end

endmodule
