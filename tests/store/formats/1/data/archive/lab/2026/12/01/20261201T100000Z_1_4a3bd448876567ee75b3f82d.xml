<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<iso23219>
<measurements>
<parameters>
<date_time>2026-12-01T10:00:00+00:00</date_time>
<certificate_number>4a3bd448876567ee75b3f82d</certificate_number>
</parameters>
<peak><component><name_local>methane</name_local><inchi>1S/CH4/h1H4</inchi><amount><value>95.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>hydrogen</name_local><inchi>1S/H2/h1H</inchi><amount><value>5.0</value><units>mol%</units></amount></component></peak>
</measurements>
<properties><method>
<m_name>iso6976:2016</m_name>
<parameters><combustion_temperature>15</combustion_temperature><metering_temperature>15</metering_temperature><metering_pressure>101.325</metering_pressure></parameters>
<property><p_name>molar_mass</p_name><p_value>15.341131</p_value><p_units>kg/kmol</p_units><uncertainty><q_value>0.00040377252259161966</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>gas_compression_factor</p_name><p_value>0.998253261564</p_value><p_units>-</p_units><uncertainty><q_value>0.00011177453495090019</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>molar_gross_calorific_value</p_name><p_value>861.242</p_value><p_units>kJ/mol</p_units><uncertainty><q_value>0.18050277006184698</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>molar_net_calorific_value</p_name><p_value>774.60155</p_value><p_units>kJ/mol</p_units><uncertainty><q_value>0.18067122072981076</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>mass_gross_calorific_value</p_name><p_value>56.139407192338034</p_value><p_units>MJ/kg</p_units><uncertainty><q_value>0.011858349859646662</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>mass_net_calorific_value</p_name><p_value>50.491815108025605</p_value><p_units>MJ/kg</p_units><uncertainty><q_value>0.011851658365125242</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>volume_gross_calorific_value</p_name><p_value>36.48785164780574</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.008670275546897152</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>volume_net_calorific_value</p_name><p_value>32.817194751951696</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.008490774135515139</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>relative_density</p_name><p_value>0.5303472067253898</p_value><p_units>-</p_units><uncertainty><q_value>0.00006159716731232082</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>gas_density</p_name><p_value>0.6499507827504392</p_value><p_units>kg/m3</p_units><uncertainty><q_value>0.00007476084847366166</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>wobbe_index</p_name><p_value>50.10350990238416</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.010896654279948277</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>net_wobbe_index</p_name><p_value>45.06312561489932</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.010831663099551976</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_volume_gross_calorific_value</p_name><p_value>36.42411691488545</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.007633992414037974</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_volume_net_calorific_value</p_name><p_value>32.75987169651676</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.007641103058099904</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_relative_density</p_name><p_value>0.5296353311841069</p_value><p_units>-</p_units><uncertainty><q_value>0.00001428216948672076</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_gas_density</p_name><p_value>0.6488154887367007</p_value><p_units>kg/m3</p_units><uncertainty><q_value>0.000017086594242052425</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_wobbe_index</p_name><p_value>50.04959379129093</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.01051138811177734</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_net_wobbe_index</p_name><p_value>45.01463343358119</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.010517002559941577</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
</method></properties>
</iso23219>
<!--35F18CB2-->
