// A small FIFO with registered outputs. It gives back-pressure to a pipeline that cannot stall.
//
// push_i always writes. room_o is high while one more word would fit, and Slack others after it:
// those already in the pipeline that feeds it. With Slack = 0, room_o is an ordinary `ready`.
// A word takes two clocks to pass through.
module enh_fifo #(
    parameter int Width = 8,
    parameter int Slack = 0
) (
    input  logic             clk_i,
    input  logic             rst_ni,
    input  logic             push_i,
    input  logic [Width-1:0] data_i,
    output logic             room_o,
    output logic             valid_o,
    output logic [Width-1:0] data_o,
    input  logic             ready_i
);

  // Four words beyond the slack keep up one word a clock.
  localparam int AddrBits = $clog2(Slack + 4);
  localparam int Depth = 2 ** AddrBits;

  logic [Width-1:0] words_q[Depth];
  logic [AddrBits:0] head_q, tail_q, level;
  logic pop;

  assign level = tail_q - head_q;
  assign pop   = level != '0 && (ready_i || !valid_o);

  always_ff @(posedge clk_i) begin
    if (push_i) words_q[tail_q[AddrBits-1:0]] <= data_i;
    if (pop) data_o <= words_q[head_q[AddrBits-1:0]];

    if (!rst_ni) begin
      head_q  <= '0;
      tail_q  <= '0;
      room_o  <= 1'b0;
      valid_o <= 1'b0;
    end else begin
      if (push_i) tail_q <= tail_q + 1'b1;
      if (pop) head_q <= head_q + 1'b1;
      // The level is a clock old by the time that room_o shows it, so one more word may be in.
      room_o  <= level < (AddrBits + 1)'(Depth - Slack - 1);
      valid_o <= pop || (valid_o && !ready_i);
    end
  end

endmodule
