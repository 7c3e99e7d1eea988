<?xml version="1.0" encoding="UTF-8" standalone="yes"?>
<iso23219>
<measurements>
<parameters>
<date_time>2026-12-18T09:23:27+00:00</date_time>
<cylinder_number>[flags=time_assumed,instrument_clock_wrong]</cylinder_number>
<certificate_number>ce42267a36d35eefbc3855f4</certificate_number>
</parameters>
<peak><component><name_local>n-hexane</name_local><inchi>1S/C6H14/c1-3-5-6-4-2/h3-6H2,1-2H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>n-heptane</name_local><inchi>1S/C7H16/c1-3-5-7-6-4-2/h3-7H2,1-2H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>n-octane</name_local><inchi>1S/C8H18/c1-3-5-7-8-6-4-2/h3-8H2,1-2H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>propane</name_local><parameters><k_name>response_factor</k_name><k_value>664045.3</k_value></parameters><inchi>1S/C3H8/c1-3-2/h3H2,1-2H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>2-methylpropane</name_local><parameters><k_name>response_factor</k_name><k_value>762379.2</k_value></parameters><inchi>1S/C4H10/c1-4(2)3/h4H,1-3H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>n-butane</name_local><parameters><k_name>response_factor</k_name><k_value>762379.2</k_value></parameters><inchi>1S/C4H10/c1-3-4-2/h3-4H2,1-2H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>2,2-dimethylpropane</name_local><parameters><k_name>response_factor</k_name><k_value>849404.4</k_value></parameters><inchi>1S/C5H12/c1-5(2,3)4/h1-4H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>2-methylbutane</name_local><parameters><k_name>response_factor</k_name><k_value>849404.4</k_value></parameters><inchi>1S/C5H12/c1-4-5(2)3/h5H,4H2,1-3H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>n-pentane</name_local><parameters><k_name>response_factor</k_name><k_value>849404.4</k_value></parameters><inchi>1S/C5H12/c1-3-5-4-2/h3-5H2,1-2H3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>nitrogen</name_local><parameters><k_name>response_factor</k_name><k_value>529276.9</k_value></parameters><inchi>1S/N2/c1-2</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>methane</name_local><parameters><k_name>response_factor</k_name><k_value>400530.4</k_value></parameters><inchi>1S/CH4/h1H4</inchi><amount><value>88.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>carbon_dioxide</name_local><parameters><k_name>response_factor</k_name><k_value>663396.56</k_value></parameters><inchi>1S/CO2/c2-1-3</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>ethane</name_local><parameters><k_name>response_factor</k_name><k_value>548352.44</k_value></parameters><inchi>1S/C2H6/c1-2/h1-2H3</inchi><amount><value>2.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>hydrogen</name_local><parameters><k_name>response_factor</k_name><k_value>141981.69</k_value></parameters><inchi>1S/H2/h1H</inchi><amount><value>10.0</value><units>mol%</units></amount></component></peak>
<peak><component><name_local>oxygen</name_local><parameters><k_name>response_factor</k_name><k_value>565674.8</k_value></parameters><inchi>1S/O2/c1-2</inchi><amount><value>0.0</value><units>mol%</units></amount></component></peak>
</measurements>
<properties><method>
<m_name>iso6976:2016</m_name>
<parameters><combustion_temperature>15</combustion_temperature><metering_temperature>15</metering_temperature><metering_pressure>101.325</metering_pressure></parameters>
<property><p_name>molar_mass</p_name><p_value>14.920333599999998</p_value><p_units>kg/kmol</p_units><uncertainty><q_value>0.00039177462909177776</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>gas_compression_factor</p_name><p_value>0.99839875175664</p_value><p_units>-</p_units><uncertainty><q_value>0.00020316080512799991</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>molar_gross_calorific_value</p_name><p_value>844.3866</p_value><p_units>kJ/mol</p_units><uncertainty><q_value>0.16752277457110124</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>molar_net_calorific_value</p_name><p_value>759.0790800000001</p_value><p_units>kJ/mol</p_units><uncertainty><q_value>0.16769872509950695</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>mass_gross_calorific_value</p_name><p_value>56.59301076217225</p_value><p_units>MJ/kg</p_units><uncertainty><q_value>0.011325726798776609</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>mass_net_calorific_value</p_name><p_value>50.87547640355711</p_value><p_units>MJ/kg</p_units><uncertainty><q_value>0.011318718571683805</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>volume_gross_calorific_value</p_name><p_value>35.76853343611961</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.010165347230289662</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>volume_net_calorific_value</p_name><p_value>32.154874856657976</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.009657977927276462</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>relative_density</p_name><p_value>0.515724958224443</p_value><p_units>-</p_units><uncertainty><q_value>0.00010613904091768391</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>gas_density</p_name><p_value>0.632030933756716</p_value><p_units>kg/m3</p_units><uncertainty><q_value>0.00012967743212120758</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>wobbe_index</p_name><p_value>49.807192123558735</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.011131734047641114</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>net_wobbe_index</p_name><p_value>44.775222125190304</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.010912408688290836</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_volume_gross_calorific_value</p_name><p_value>35.711259134787454</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.007085037883016696</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_volume_net_calorific_value</p_name><p_value>32.10338691977829</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.0070924651673639</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_relative_density</p_name><p_value>0.5151077731891707</p_value><p_units>-</p_units><uncertainty><q_value>0.000013859329868475883</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_gas_density</p_name><p_value>0.6310188953342889</p_value><p_units>kg/m3</p_units><uncertainty><q_value>0.000016578920717187387</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_wobbe_index</p_name><p_value>49.75722040943664</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.00989439503897426</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
<property><p_name>ideal_net_wobbe_index</p_name><p_value>44.730299002556876</p_value><p_units>MJ/m3</p_units><uncertainty><q_value>0.009900379560262292</q_value><q_method>iso6976:2016, table data only</q_method></uncertainty></property>
</method></properties>
<properties><method>
<m_name>iso20765-2</m_name>
<property><p_name>temperature</p_name><p_value>288.15</p_value><p_units>K</p_units></property>
<property><p_name>pressure</p_name><p_value>4.0</p_value><p_units>MPa</p_units></property>
<property><p_name>compression_factor</p_name><p_value>0.9383298556027695</p_value><p_units>-</p_units></property>
<property><p_name>density</p_name><p_value>26.547870529686232</p_value><p_units>kg/m3</p_units></property>
<property><p_name>molar_density</p_name><p_value>1.7793081067360474</p_value><p_units>kmol/m3</p_units></property>
<property><p_name>molar_volume</p_name><p_value>0.5620162108036445</p_value><p_units>m3/kmol</p_units></property>
<property><p_name>speed_of_sound</p_name><p_value>450.4382647378387</p_value><p_units>m/s</p_units></property>
<property><p_name>isentropic_exponent</p_name><p_value>1.3466050943589514</p_value><p_units>-</p_units></property>
<property><p_name>joule-thomson_coefficient</p_name><p_value>3.8019602450615793</p_value><p_units>K/MPa</p_units></property>
<property><p_name>isothermal_throttling_coefficient</p_name><p_value>-0.14843325114329126</p_value><p_units>m3/kmol</p_units></property>
<property><p_name>second_virial_coefficient</p_name><p_value>-0.03851752672368036</p_value><p_units>m3/kmol</p_units></property>
<property><p_name>molar_helmholtz_free_energy</p_name><p_value>5392.4199482683025</p_value><p_units>kJ/kmol</p_units></property>
<property><p_name>molar_gibbs_free_energy</p_name><p_value>7640.484791482879</p_value><p_units>kJ/kmol</p_units></property>
<property><p_name>internal_energy</p_name><p_value>-213.43935991255884</p_value><p_units>kJ/kg</p_units></property>
<property><p_name>molar_internal_energy</p_name><p_value>-3184.5864532658443</p_value><p_units>kJ/kmol</p_units></property>
<property><p_name>enthalpy</p_name><p_value>-62.76814146107742</p_value><p_units>kJ/kg</p_units></property>
<property><p_name>molar_enthalpy</p_name><p_value>-936.5216100512664</p_value><p_units>kJ/kmol</p_units></property>
<property><p_name>entropy</p_name><p_value>-1.9949801405744447</p_value><p_units>kJ/(kg·K)</p_units></property>
<property><p_name>molar_entropy</p_name><p_value>-29.765769222745607</p_value><p_units>kJ/(kmol·K)</p_units></property>
<property><p_name>isochoric_heat_capacity</p_name><p_value>1.829813934931073</p_value><p_units>kJ/(kg·K)</p_units></property>
<property><p_name>molar_isochoric_heat_capacity</p_name><p_value>27.301434335100296</p_value><p_units>kJ/(kmol·K)</p_units></property>
<property><p_name>isobaric_heat_capacity</p_name><p_value>2.616646741747791</p_value><p_units>kJ/(kg·K)</p_units></property>
<property><p_name>molar_isobaric_heat_capacity</p_name><p_value>39.04124230023008</p_value><p_units>kJ/(kmol·K)</p_units></property>
</method></properties>
</iso23219>
<!--62D2C11D-->
