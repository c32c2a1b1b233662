// lowpass: the recursion along each row, then down each column.
module enh_lowpass #(
    parameter  int MaxWidth = 1280,
    parameter  int FracBits = 7,
    parameter  int CoefBits = 15,
    parameter  int Rounding = enh_pkg::HalfUp,
    localparam int Width    = 8 + FracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [CoefBits-1:0] k_i,

    input  enh_pkg::sync_t             sync_i,
    input  logic           [Width-1:0] x_i,
    output enh_pkg::sync_t             sync_o,
    output logic           [Width-1:0] lowpass_o
);

  enh_pkg::sync_t row_sync;
  logic [Width-1:0] row_lowpass;

  enh_row_lowpass #(
      .FracBits(FracBits),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_rows (
      .*,
      .sync_o       (row_sync),
      .row_lowpass_o(row_lowpass)
  );

  enh_column_lowpass #(
      .MaxWidth(MaxWidth),
      .FracBits(FracBits),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_columns (
      .*,
      .sync_i(row_sync),
      .x_i   (row_lowpass)
  );

endmodule
