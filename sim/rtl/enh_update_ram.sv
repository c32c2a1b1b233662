// A RAM that reads, modifies and writes one word a clock, for line memories and histograms.
//
// Two clocks after valid_i, old_o is the word at addr_i, and the user answers on that same clock
// with new_i; new_o repeats it a clock later. An address may come again at once (a frame one pixel
// wide, a run of equal pixels): the three updates that the RAM cannot show yet are forwarded.
// With blank_i, old_o is zero in place of a word that may never have been written.
module enh_update_ram #(
    parameter  int Width    = 16,
    parameter  int Depth    = 1024,
    localparam int AddrBits = Depth > 1 ? $clog2(Depth) : 1
) (
    input  logic                clk_i,
    input  logic                rst_ni,
    input  logic                valid_i,
    input  logic                blank_i,
    input  logic [AddrBits-1:0] addr_i,
    output logic [   Width-1:0] old_o,
    input  logic [   Width-1:0] new_i,
    output logic [   Width-1:0] new_o
);

  // A number in a name is the age of the update, in clocks.
  logic [3:1] valid_q;
  logic [AddrBits-1:0] addr1_q, addr2_q, addr3_q;
  logic [3:1] follows_q;  // the update of age 1 has the address of the one this many clocks ahead
  logic blank1_q;
  logic [Width-1:0] stored, written_q;

  enh_ram #(
      .Width(Width),
      .Depth(Depth)
  ) u_ram (
      .clk_i,
      .write_i     (valid_q[3]),
      .write_addr_i(addr3_q),
      .write_data_i(new_o),
      .read_addr_i (addr_i),
      .read_data_o (stored)
  );

  always_ff @(posedge clk_i) begin
    if (!rst_ni) valid_q <= '0;
    else valid_q <= {valid_q[2:1], valid_i};

    {addr3_q, addr2_q, addr1_q} <= {addr2_q, addr1_q, addr_i};
    follows_q <= valid_q & {addr_i == addr3_q, addr_i == addr2_q, addr_i == addr1_q};
    blank1_q <= blank_i;
    {written_q, new_o} <= {new_o, new_i};

    if (blank1_q) old_o <= '0;
    else if (follows_q[1]) old_o <= new_i;
    else if (follows_q[2]) old_o <= new_o;
    else if (follows_q[3]) old_o <= written_q;
    else old_o <= stored;
  end

endmodule
