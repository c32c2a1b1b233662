// The round of a frame: stream it, let the pipeline drain, search the histograms, and rest.
// Settings change only at rest (idle_o), when nothing that uses them is in the pipeline.
//
// It also keeps what one frame hands to the next. A damaged frame hands on nothing: the statistics
// in use stay as they were, and the frame average starts again.
module enh_sequencer #(
    parameter int MaxLevels = 4
) (
    input logic clk_i,
    input logic rst_ni,

    output logic idle_o,
    input  logic waiting_i,  // a frame is at the input, and the settings for it are in place
    output logic start_o,
    input  logic damaged_i,
    input  logic ended_i,
    output logic search_o,
    input  logic busy_i,     // searching or clearing a histogram, or writing the frame store
    output logic done_o,     // a frame's statistics are on measured_*_o

    input  logic averaging_i,
    input  logic restart_average_i,
    input  logic resume_average_i,
    output logic has_previous_o,  // the frame store holds a frame to average with

    input  logic                   hold_i,
    input  logic                   load_i,
    input  logic [            7:0] load_mf_i,
    input  logic [8*MaxLevels-1:0] load_thresholds_i,
    input  logic [            7:0] found_mf_i,
    input  logic [8*MaxLevels-1:0] found_thresholds_i,
    output logic [            7:0] measured_mf_o,
    output logic [8*MaxLevels-1:0] measured_thresholds_o,
    output logic [            7:0] mf_o,
    output logic [8*MaxLevels-1:0] thresholds_o
);

  typedef enum logic [2:0] {
    Clear,
    Idle,
    Stream,
    Drain,
    Search
  } state_e;

  localparam logic [8*MaxLevels+7:0] AfterReset = {8'd128, {MaxLevels{8'd1}}};

  state_e state_q;
  logic [$clog2(enh_pkg::DatapathLatency)-1:0] drain_q;
  logic damaged_q, stored_q, found;

  assign idle_o = state_q == Idle;
  assign start_o = idle_o && waiting_i;
  assign search_o = state_q == Drain && drain_q == '0;
  assign found = state_q == Search && !busy_i;
  assign has_previous_o = stored_q && averaging_i;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) state_q <= Clear;
    else if (start_o) state_q <= Stream;
    else if (ended_i) state_q <= Drain;
    else if (search_o) state_q <= Search;
    else if (found || (state_q == Clear && !busy_i)) state_q <= Idle;

    if (ended_i) drain_q <= $bits(drain_q)'(enh_pkg::DatapathLatency);
    else if (state_q == Drain) drain_q <= drain_q - 1'b1;

    if (start_o) damaged_q <= 1'b0;
    else if (damaged_i) damaged_q <= 1'b1;
  end

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      {measured_mf_o, measured_thresholds_o} <= AfterReset;
      {mf_o, thresholds_o} <= AfterReset;
      stored_q <= 1'b0;
      done_o <= 1'b0;
    end else begin
      done_o <= found;
      if (found) begin
        {measured_mf_o, measured_thresholds_o} <= {found_mf_i, found_thresholds_i};
        if (!hold_i && !damaged_q) {mf_o, thresholds_o} <= {found_mf_i, found_thresholds_i};
        stored_q <= averaging_i && !damaged_q;
      end
      if (load_i) {mf_o, thresholds_o} <= {load_mf_i, load_thresholds_i};
      if (resume_average_i) stored_q <= 1'b1;
      else if (restart_average_i) stored_q <= 1'b0;
    end
  end

endmodule
