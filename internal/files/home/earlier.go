package home

// EarlierOperations is where the records are that were written before the home became
// ReadOnly, since their processes may still run. For any other home it equals Operations.
func (d Dir) EarlierOperations() string { return d.join("run") }

// EarlierLogs is to AllLogs what EarlierOperations is to Operations.
func (d Dir) EarlierLogs() string { return d.join("logs") }
