"""The tables and EOS figures of Schneider, Constantinou, Muccioli & Prakash 2019, made anew and compared."""
