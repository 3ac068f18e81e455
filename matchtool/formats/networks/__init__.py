"""Control networks in each form, and the journal and notes that go with one."""
