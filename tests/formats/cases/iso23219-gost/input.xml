<?xml version="1.0" encoding="windows-1251"?>
<iso23219>
<measurements>
<parameters><date_time>27.02.2026 14:05</date_time><cylinder_number>Баллон 7</cylinder_number></parameters>
<peak><component><name_local>Метан</name_local><amount><value>95,125</value><units>% мол.</units></amount></component></peak>
<peak><component><name_local>Этан</name_local><amount><value>2,5</value><units>% мол.</units></amount></component></peak>
<peak><component><name_local>изобутан</name_local><amount><value>0,375</value><units>% мол.</units></amount></component></peak>
<peak><component><name_local>Диоксид углерода</name_local><amount><value>2</value><units>% мол.</units></amount></component></peak>
</measurements>
</iso23219>
