// A block RAM with one write port and one read port; a read takes one clock.
// No user relies on what is read from an address on the clock that writes it.
module enh_ram #(
    parameter  int Width    = 16,
    parameter  int Depth    = 1024,
    localparam int AddrBits = Depth > 1 ? $clog2(Depth) : 1
) (
    input  logic                clk_i,
    input  logic                write_i,
    input  logic [AddrBits-1:0] write_addr_i,
    input  logic [   Width-1:0] write_data_i,
    input  logic [AddrBits-1:0] read_addr_i,
    output logic [   Width-1:0] read_data_o
);

  (* ram_style = "block", no_rw_check *)
  logic [Width-1:0] words_q[Depth];

  always_ff @(posedge clk_i) begin
    if (write_i) words_q[write_addr_i] <= write_data_i;
    read_data_o <= words_q[read_addr_i];
  end

endmodule
