// What the modules share: the marks that travel beside a pixel, and each stage's latency.
//
// Every stage is a free-running pipeline. It takes a pixel on any clock on which `sync_i.valid` is
// high, and gives the result a fixed number of clocks later; it never stalls. Back-pressure is
// added from outside by an `enh_fifo` whose slack covers the latency. Settings must be steady while
// a frame is inside a stage. Resets are synchronous.
package enh_pkg;

  typedef struct packed {
    logic valid;
    logic sof;  // first pixel of a frame: AXI4-Stream's tuser
    logic eol;  // last pixel of a line: tlast
  } sync_t;

  // A design that takes one stage alone leaves most of these unused.
  /* verilator lint_off UNUSEDPARAM */

  // Values of the Rounding parameter.
  localparam int HalfUp = 0;
  localparam int Floor = 1;
  localparam int HalfEven = 2;

  // Clocks from a stage's input to its output.
  localparam int WindowLatency = 4;
  localparam int StepLatency = 3;  // accumulated, row_lowpass and column_lowpass
  localparam int LowpassLatency = 2 * StepLatency;
  localparam int DetailLatency = LowpassLatency + 2;
  localparam int GainLatency = 3;
  localparam int EnhancedLatency = 2;
  localparam int ActivityLatency = 2 * LowpassLatency + 1;
  localparam int LevelsLatency = 2;

  // Sums of those: to `accumulated`, from there to `enhanced`, and from there to `levels`.
  localparam int FrontLatency = WindowLatency + StepLatency;
  localparam int EnhanceLatency = LowpassLatency + DetailLatency + GainLatency + EnhancedLatency;
  localparam int SegmentLatency = 1 + ActivityLatency + LevelsLatency;
  localparam int DatapathLatency = FrontLatency + EnhanceLatency + SegmentLatency;

  /* verilator lint_on UNUSEDPARAM */

endpackage
