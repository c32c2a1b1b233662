// The first-order recursion down each column, which starts from the frame's first row.
// One line memory holds the row above. Lines must be of one length, from 1 to MaxWidth.
module enh_column_lowpass #(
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

  localparam int ColumnBits = MaxWidth > 1 ? $clog2(MaxWidth) : 1;

  logic [ColumnBits-1:0] column, column_q;
  logic first_row, first_row_q;
  logic [Width-1:0] above, stepped;

  assign column    = sync_i.sof ? '0 : column_q;
  assign first_row = sync_i.sof || first_row_q;

  always_ff @(posedge clk_i) begin
    if (sync_i.valid) begin
      column_q    <= sync_i.eol ? '0 : column + 1'b1;
      first_row_q <= first_row && !sync_i.eol;
    end
  end

  enh_update_ram #(
      .Width(Width),
      .Depth(MaxWidth)
  ) u_line (
      .clk_i,
      .rst_ni,
      .valid_i(sync_i.valid),
      .blank_i(first_row),
      .addr_i (column),
      .old_o  (above),
      .new_i  (stepped),
      .new_o  (lowpass_o)
  );

  enh_step #(
      .Width   (Width),
      .CoefBits(CoefBits),
      .Rounding(Rounding)
  ) u_step (
      .clk_i,
      .k_i,
      .restart_i(first_row),
      .x_i,
      .y_i      (above),
      .y_o      (stepped)
  );

  enh_sync_delay #(.Clocks(enh_pkg::StepLatency)) u_sync (.*);

endmodule
