// One register of the settings. The bus sees a staged copy, which apply_i makes live.
// A value outside Least..Most is refused, so the datapath never sees one.
module enh_setting #(
    parameter logic [enh_map_pkg::AddrBits-1:0] Address = '0,
    parameter int Width = 8,
    parameter int Least = 0,
    parameter int Most = 255
) (
    input logic clk_i,
    input logic rst_ni,

    input  logic                             write_i,
    input  logic [enh_map_pkg::AddrBits-1:0] write_addr_i,
    input  logic [                     31:0] write_data_i,
    output logic                             write_ok_o,
    input  logic [enh_map_pkg::AddrBits-1:0] read_addr_i,
    output logic [                     32:0] read_o,        // {ok, data}; zero at other addresses

    input  logic             apply_i,
    output logic [Width-1:0] value_o
);

  logic [Width-1:0] staged_q;
  logic signed [Width:0] value;

  assign value = {1'b0, write_data_i[Width-1:0]};
  assign write_ok_o = write_addr_i == Address && write_data_i >> Width == '0 &&
                      value >= $signed((Width + 1)'(Least)) && value <= $signed((Width + 1)'(Most));
  assign read_o = read_addr_i == Address ? {1'b1, 32'(staged_q)} : '0;

  always_ff @(posedge clk_i) begin
    if (!rst_ni) begin
      staged_q <= Width'(Least);
      value_o  <= Width'(Least);
    end else begin
      if (write_i && write_ok_o) staged_q <= value[Width-1:0];
      if (apply_i) value_o <= staged_q;
    end
  end

endmodule
