-- The default window stage on a video raster, two pixels a clock, with ports of several types.
library ieee;
use ieee.numeric_std.all;
use ieee.std_logic_1164.all;

entity raster is
  port (
    clk, rst_n                       : in  std_ulogic;
    width                            : in  integer range 1 to 4096;
    fval_i, vsync_n_i, hsync_i, de_i : in  std_logic;
    data_i                           : in  unsigned(15 downto 0);
    fval_o                           : out boolean;
    vsync_n_o, hsync_o, de_o         : out std_logic;
    data_o                           : out unsigned(29 downto 0)
  );
end entity;

architecture rtl of raster is
  signal pixels : unsigned(29 downto 0);
begin
  data_o <= pixels;

  process (clk) begin
    if rising_edge(clk) then
      fval_o    <= fval_i = '1' and rst_n = '1';
      vsync_n_o <= vsync_n_i;
      hsync_o   <= hsync_i;
      de_o      <= de_i;
      pixels    <= data_i(15 downto 8) & 7x"0" & data_i(7 downto 0) & 7x"0";
    end if;
  end process;
end architecture;
