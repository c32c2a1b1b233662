// The two streams to the frame store, which keeps `accumulated` from one frame to the next.
//
// As a frame to be averaged starts, store_fetch pulses, and the store plays the last frame
// written to it. A word is read before it is written again, so one frame of memory is enough.
module enh_store_port #(
    parameter int Width = 15
) (
    input logic clk_i,
    input logic rst_ni,

    input  logic averaging_i,
    input  logic has_previous_i,
    input  logic start_i,
    output logic room_o,  // a pixel may enter the datapath
    input  logic emit_i,  // and one does
    output logic busy_o,  // words are yet to be written

    output logic           [Width-1:0] previous_o,     // a clock after emit_i
    input  enh_pkg::sync_t             sync_i,
    input  logic           [Width-1:0] accumulated_i,

    output logic             store_fetch,
    input  logic [Width-1:0] s_axis_store_tdata,
    input  logic             s_axis_store_tvalid,
    output logic             s_axis_store_tready,
    output logic [Width-1:0] m_axis_store_tdata,
    output logic             m_axis_store_tvalid,
    input  logic             m_axis_store_tready,
    output logic             m_axis_store_tuser,
    output logic             m_axis_store_tlast
);

  logic [Width-1:0] fetched;
  logic has_fetched, write_room;

  assign room_o = write_room && (has_fetched || !has_previous_i);
  assign busy_o = m_axis_store_tvalid;

  enh_fifo #(.Width(Width)) u_read (
      .clk_i, .rst_ni,
      .push_i(s_axis_store_tvalid && s_axis_store_tready), .data_i(s_axis_store_tdata),
      .room_o(s_axis_store_tready),
      .valid_o(has_fetched), .data_o(fetched), .ready_i(emit_i && has_previous_i)
  );

  enh_fifo #(.Width(Width + 2), .Slack(1 + enh_pkg::FrontLatency)) u_write (
      .clk_i, .rst_ni,
      .push_i(sync_i.valid && averaging_i), .data_i({sync_i.sof, sync_i.eol, accumulated_i}),
      .room_o(write_room),
      .valid_o(m_axis_store_tvalid), .ready_i(m_axis_store_tready),
      .data_o({m_axis_store_tuser, m_axis_store_tlast, m_axis_store_tdata})
  );

  always_ff @(posedge clk_i) begin
    previous_o  <= fetched;
    store_fetch <= rst_ni && start_i && has_previous_i;
  end

endmodule
