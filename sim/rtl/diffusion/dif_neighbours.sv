// Gives each pixel with its neighbours to the east and south. Beyond the border a pixel is its own
// neighbour, so that nothing flows there.
//
// A line leaves while the next one comes in. After a frame's last line the module takes nothing for
// a line's time, and plays that line out by itself. It starts a pixel only while room_i is high.
// A pixel leaves two clocks after the one to its south-east was taken, or three after the one to
// its south at the end of a line.
module dif_neighbours #(
    parameter  int Width      = 15,
    parameter  int MaxWidth   = 1280,
    localparam int ColumnBits = MaxWidth > 1 ? $clog2(MaxWidth) : 1
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [12:0] height_i,
    input logic        room_i,

    input  enh_pkg::sync_t             sync_i,
    input  logic           [Width-1:0] sample_i,
    output logic                       ready_o,

    output enh_pkg::sync_t                  sync_o,
    output logic                            top_o,     // in the frame's first line
    output logic           [ColumnBits-1:0] column_o,
    output logic           [     Width-1:0] centre_o,
    output logic           [     Width-1:0] east_o,
    output logic           [     Width-1:0] south_o
);

  typedef struct packed {
    logic valid;
    logic top;
    logic eol;
    logic [ColumnBits-1:0] column;
  } place_t;

  // The place that comes in next. While the last line is played out, it is in the row below that.
  logic [12:0] row_q, row;
  logic [ColumnBits-1:0] column_q, column, last_column_q;
  logic flushing_q, moves, restarts, eol;

  assign ready_o  = room_i && !flushing_q;
  assign moves    = room_i && (flushing_q || sync_i.valid);
  assign restarts = !flushing_q && sync_i.sof;
  assign row      = restarts ? 13'd0 : row_q;
  assign column   = restarts ? ColumnBits'(0) : column_q;
  assign eol      = flushing_q ? column_q == last_column_q : sync_i.eol;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      row_q      <= '0;
      column_q   <= '0;
      flushing_q <= 1'b0;
    end else if (moves) begin
      row_q    <= !eol ? row : flushing_q ? 13'd0 : row + 13'd1;
      column_q <= eol ? ColumnBits'(0) : column + 1'b1;
      if (eol) begin
        flushing_q    <= !flushing_q && row == height_i - 13'd1;
        last_column_q <= column;
      end
    end
  end

  // The pixel above the one that was taken.
  place_t read_q;
  logic [Width-1:0] above, below_q;
  logic bottom_q;

  dif_line #(
      .Width(Width),
      .Depth(MaxWidth)
  ) u_line (
      .clk_i,
      .valid_i (moves),
      .column_i(column),
      .data_i  (sample_i),
      .above_o (above)
  );

  always_ff @(posedge clk_i) begin
    read_q   <= {rst_ni && moves && row != 13'd0, row == 13'd1, eol, column};
    below_q  <= sample_i;
    bottom_q <= flushing_q;
  end

  // That pixel is held until the one to its east has been read, unless it ends its line.
  place_t held_q;
  logic [Width-1:0] held_centre_q, held_south_q;
  logic leaves;

  assign leaves = held_q.valid && (held_q.eol || read_q.valid);

  always_ff @(posedge clk_i) begin
    if (read_q.valid || leaves) begin
      held_q        <= read_q;
      held_centre_q <= above;
      held_south_q  <= bottom_q ? above : below_q;
    end
    if (!rst_ni) held_q.valid <= 1'b0;

    sync_o   <= {rst_ni && leaves, held_q.top && held_q.column == '0, held_q.eol};
    top_o    <= held_q.top;
    column_o <= held_q.column;
    centre_o <= held_centre_q;
    east_o   <= held_q.eol ? held_centre_q : above;
    south_o  <= held_south_q;
  end

endmodule
