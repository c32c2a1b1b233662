-- Has the ports that a scaffold expects of a whole design, and only copies its inputs.
library ieee;
use ieee.std_logic_1164.all;

entity copy is
  port (
    clk_i, rst_ni, valid_i, sof_i, eol_i, ready_i : in  std_logic;
    width_i, height_i                             : in  std_logic_vector(12 downto 0);
    input_i, mf_in_i                              : in  std_logic_vector(7 downto 0);
    thresholds_in_i                               : in  std_logic_vector(31 downto 0);
    valid_o, ready_o, statistics_valid_o          : out std_logic;
    enhanced_o, mf_o                              : out std_logic_vector(7 downto 0);
    thresholds_o                                  : out std_logic_vector(31 downto 0)
  );
end entity;

architecture wires of copy is
begin
  valid_o            <= valid_i;
  ready_o            <= ready_i;
  enhanced_o         <= input_i;
  statistics_valid_o <= valid_i and ready_i and sof_i;
  mf_o               <= mf_in_i;
  thresholds_o       <= thresholds_in_i;
end architecture;
