// gain(table, d), which makes the taps e1 and e2: a rounded, clamped look-up.
//
// Entry i is the gain of q = i - 255 * 2^L. There are two copies of the table. Writes go to the
// spare one, and swap_i exchanges them, so a frame never sees half of a new table.
module enh_gain #(
    parameter  int FracBits    = 7,
    parameter  int LutFracBits = 2,
    parameter  int Rounding    = enh_pkg::HalfUp,
    localparam int Width       = 9 + FracBits,
    localparam int IndexBits   = 9 + LutFracBits
) (
    input logic clk_i,
    input logic rst_ni,

    input logic                 write_i,
    input logic [IndexBits-1:0] write_index_i,
    input logic [    Width-1:0] write_entry_i,
    input logic                 swap_i,

    input  enh_pkg::sync_t             sync_i,
    input  logic signed    [Width-1:0] d_i,
    output enh_pkg::sync_t             sync_o,
    output logic signed    [Width-1:0] gain_o
);

  localparam logic signed [IndexBits:0] Reach = (IndexBits + 1)'(255) << LutFracBits;

  logic live_q;  // which copy is in use
  logic signed [IndexBits:0] q;
  logic [IndexBits-1:0] index_q;
  logic [Width-1:0] entry;

  enh_round #(
      .Width   (Width),
      .Shift   (FracBits - LutFracBits),
      .Rounding(Rounding)
  ) u_round (
      .value_i  (d_i),
      .rounded_o(q)
  );

  enh_ram #(
      .Width(Width),
      .Depth(2 ** (IndexBits + 1))
  ) u_tables (
      .clk_i,
      .write_i,
      .write_addr_i({!live_q, write_index_i}),
      .write_data_i(write_entry_i),
      .read_addr_i ({live_q, index_q}),
      .read_data_o (entry)
  );

  always_ff @(posedge clk_i) begin
    if (!rst_ni) live_q <= 1'b0;
    else if (swap_i) live_q <= !live_q;

    if (q < -Reach) index_q <= '0;
    else if (q > Reach) index_q <= IndexBits'(Reach + Reach);
    else index_q <= IndexBits'(q + Reach);

    gain_o <= entry;
  end

  enh_sync_delay #(.Clocks(enh_pkg::GainLatency)) u_sync (.*);

endmodule
