// R(value, Shift): a signed value over 2^Shift, for Shift >= 0. Combinational.
// The result has one more bit than the shift leaves, so rounding up cannot overflow.
module enh_round #(
    parameter int Width    = 16,
    parameter int Shift    = 7,
    parameter int Rounding = enh_pkg::HalfUp
) (
    input  logic signed [      Width-1:0] value_i,
    output logic signed [Width-Shift:0] rounded_o
);

  localparam logic [Width:0] Half = (Width + 1)'(1) << Shift >> 1;

  logic [Width:0] bias;

  if (Shift == 0 || Rounding == enh_pkg::Floor) begin : g_floor
    assign bias = '0;
  end else if (Rounding == enh_pkg::HalfUp) begin : g_half_up
    assign bias = Half;
  end else begin : g_half_even
    // Just under a half leaves a tie at an even quotient where it is.
    assign bias = value_i[Shift] ? Half : Half - 1'b1;
  end

  assign rounded_o = (Width - Shift + 1)'(({value_i[Width-1], value_i} + bias) >> Shift);

endmodule
