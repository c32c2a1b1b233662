// Turns whatever arrives into frames of exactly width_i by height_i, and says what it had to mend.
//
// A line that ends early is padded with zeros, and so is a frame cut short by the next one's start.
// The excess of a long line is dropped, as are pixels outside any frame. A first pixel waits,
// with waiting_o high, for start_i. A pixel is emitted only on a clock with room_i.
module enh_framer #(
    parameter  int InputBits  = 8,
    parameter  int MaxWidth   = 1280,
    parameter  int MaxHeight  = 720,
    localparam int WidthBits  = $clog2(MaxWidth + 1),
    localparam int HeightBits = $clog2(MaxHeight + 1)
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [ WidthBits-1:0] width_i,
    input logic [HeightBits-1:0] height_i,

    input  enh_pkg::sync_t                 sync_i,
    input  logic           [InputBits-1:0] pixel_i,
    output logic                           ready_o,

    output logic waiting_o,
    input  logic start_i,
    input  logic room_i,
    output logic emit_o,  // a clock ahead of sync_o.valid
    output logic ended_o,  // beside the frame's last pixel

    output enh_pkg::sync_t                 sync_o,
    output logic           [InputBits-1:0] pixel_o,

    output logic short_line_o,
    output logic long_line_o,
    output logic short_frame_o,
    output logic stray_pixel_o
);

  logic active_q;  // inside a frame
  logic first_q;  // and at its first pixel
  logic padding_q;  // making up the rest of a short line
  logic skipping_q;  // dropping the rest of a long line
  logic [WidthBits-1:0] columns_left_q;
  logic [HeightBits-1:0] rows_left_q;
  logic line_end, frame_end, cut, drop, pass;

  assign line_end = columns_left_q == WidthBits'(1);
  assign frame_end = line_end && rows_left_q == HeightBits'(1);

  assign waiting_o = sync_i.valid && sync_i.sof;
  assign cut = waiting_o && !first_q;
  assign drop = sync_i.valid && !sync_i.sof && (skipping_q || !active_q);
  assign emit_o = active_q && room_i && (padding_q || (sync_i.valid && !drop));
  assign pass = emit_o && !padding_q && !cut;
  assign ready_o = pass || drop;

  always_ff @(posedge clk_i) begin
    if (start_i) begin
      columns_left_q <= width_i;
      rows_left_q    <= height_i;
    end else if (emit_o) begin
      columns_left_q <= line_end ? width_i : columns_left_q - 1'b1;
      if (line_end) rows_left_q <= rows_left_q - 1'b1;
    end

    pixel_o <= pass ? pixel_i : '0;

    if (!rst_ni) begin
      {active_q, first_q, padding_q, skipping_q} <= '0;
      {sync_o, ended_o} <= '0;
      {short_line_o, long_line_o, short_frame_o, stray_pixel_o} <= '0;
    end else begin
      if (start_i) begin
        active_q <= 1'b1;
        first_q  <= 1'b1;
      end else if (emit_o) begin
        active_q  <= !frame_end;
        first_q   <= 1'b0;
        padding_q <= !line_end && (padding_q || (pass && sync_i.eol));
      end

      if (pass) skipping_q <= line_end && !sync_i.eol;
      else if (drop && sync_i.eol) skipping_q <= 1'b0;

      sync_o        <= {emit_o, first_q, line_end};
      ended_o       <= emit_o && frame_end;
      short_line_o  <= pass && sync_i.eol && !line_end;
      long_line_o   <= pass && line_end && !sync_i.eol;
      short_frame_o <= emit_o && cut && !padding_q;
      stray_pixel_o <= drop && !skipping_q;
    end
  end

endmodule
