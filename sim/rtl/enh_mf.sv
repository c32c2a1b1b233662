// mf: the mean grey, then the mean of what lies at or above that, iterations_i times over.
//
// The mean never falls, so one climb through the histogram serves every iteration, and clears it.
// For the pixels at or above the bin m that it has reached, it keeps their number and the sum of
// their heights above m. Their mean is m + heights / pixels. Leaving a bin takes its count from
// `pixels`, and one from the height of each pixel that remains: there is no multiplication.
//
// Pulse search_i after the last pixel of a frame that has at least one. Send pixels only while
// busy_o is low; mf_o is ready when it falls.
module enh_mf #(
    parameter int CountBits = 20
) (
    input logic clk_i,
    input logic rst_ni,

    input logic [3:0] iterations_i,

    input logic       valid_i,
    input logic [7:0] grey_i,

    input  logic       search_i,
    output logic       busy_o,
    output logic [7:0] mf_o
);

  typedef enum logic [1:0] {
    Count,
    Divide,
    Climb
  } state_e;

  localparam logic [8:0] Top = 9'd256;

  state_e state_q;
  logic [CountBits-1:0] pixels_q, count;
  logic [CountBits+7:0] heights_q;
  logic [8:0] goal_q, asked_q, m_q;  // the bin to climb to, to read next, and reached
  logic [3:0] iteration_q;
  logic [7:0] rise, mean;
  logic clearing, take, taken, taken_q, arrived, divide, divided;

  assign take    = state_q == Climb && asked_q != goal_q;
  assign arrived = state_q == Climb && m_q == goal_q;
  assign divide  = search_i || (arrived && goal_q != Top);
  assign mean    = m_q[7:0] + rise;
  assign busy_o  = clearing || state_q != Count;

  enh_histogram #(.CountBits(CountBits)) u_histogram (
      .*,
      .clearing_o(clearing),
      .bin_i     (grey_i),
      .take_i    (take),
      .taken_o   (taken),
      .count_o   (count)
  );

  enh_divider #(.Width(CountBits)) u_divider (
      .*,
      .start_i   (divide),
      .dividend_i(heights_q),
      .divisor_i (pixels_q),
      .done_o    (divided),
      .quotient_o(rise)
  );

  // Both sums are back at zero when the climb reaches the top.
  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      pixels_q  <= '0;
      heights_q <= '0;
      taken_q   <= 1'b0;
    end else begin
      taken_q <= taken;
      if (valid_i) begin
        pixels_q  <= pixels_q + 1'b1;
        heights_q <= heights_q + (CountBits + 8)'(grey_i);
      end
      if (taken) pixels_q <= pixels_q - count;
      if (taken_q) heights_q <= heights_q - (CountBits + 8)'(pixels_q);
    end
  end

  always_ff @(posedge clk_i) begin
    if (!rst_ni) state_q <= Count;
    else if (divide) state_q <= Divide;
    else if (divided) state_q <= Climb;
    else if (arrived) state_q <= Count;

    if (take) asked_q <= asked_q + 1'b1;
    if (taken_q) m_q <= m_q + 1'b1;
    if (divided) begin
      mf_o        <= mean;
      goal_q      <= iteration_q == iterations_i ? Top : {1'b0, mean};
      iteration_q <= iteration_q + 1'b1;
    end
    if (search_i) {asked_q, m_q, iteration_q} <= '0;
  end

endmodule
