<?xml version="1.0" encoding="UTF-8"?>
<mime-info xmlns="http://www.freedesktop.org/standards/shared-mime-info">
  <mime-type type="application/x-eaves">
    <comment>Eaves project</comment>
    <sub-class-of type="application/vnd.sqlite3"/>
    <glob pattern="*.eaves"/>
  </mime-type>
</mime-info>
