<?xml version="1.0" encoding="UTF-8"?>
<!-- Made-up impurities of a hydrogen sample, with standard uncertainties. -->
<iso23219>
  <measurements>
    <parameters>
      <date_time>2026-03-03T09:40:00+00:00</date_time>
      <cylinder_number>H2-0417</cylinder_number>
    </parameters>
    <peak><component>
      <name_local>H2O</name_local>
      <amount><value>1.8</value><units>ppm mol</units><uncertainty><u_value>0.15</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>total hydrocarbons</name_local>
      <amount><value>0.31</value><units>ppm mol</units><uncertainty><u_value>0.02</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>CH4</name_local>
      <amount><value>0.62</value><units>ppm mol</units><uncertainty><u_value>0.02</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>O2</name_local>
      <amount><value>0.74</value><units>ppm mol</units><uncertainty><u_value>0.04</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>He</name_local>
      <amount><value>21</value><units>ppm mol</units><uncertainty><u_value>1</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>N2</name_local>
      <amount><value>46.3</value><units>ppm mol</units><uncertainty><u_value>0.9</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>Ar</name_local>
      <amount><value>3.1</value><units>ppm mol</units><uncertainty><u_value>0.1</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>CO2</name_local>
      <amount><value>0.24</value><units>ppm mol</units><uncertainty><u_value>0.01</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>CO</name_local>
      <amount><value>0.011</value><units>ppm mol</units><uncertainty><u_value>0.003</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>total sulfur</name_local>
      <amount><value>0.0002</value><units>ppm mol</units><uncertainty><u_value>0.0001</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>formaldehyde</name_local>
      <amount><value>0.018</value><units>ppm mol</units><uncertainty><u_value>0.002</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>formic acid</name_local>
      <amount><value>0.025</value><units>ppm mol</units><uncertainty><u_value>0.002</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>NH3</name_local>
      <amount><value>0.021</value><units>ppm mol</units><uncertainty><u_value>0.002</u_value></uncertainty></amount>
    </component></peak>
    <peak><component>
      <name_local>halogenated compounds</name_local>
      <amount><value>0.012</value><units>ppm mol</units><uncertainty><u_value>0.001</u_value></uncertainty></amount>
    </component></peak>
  </measurements>
</iso23219>
