package runner

// Waiting is the former name of WaitReason.
//
// Deprecated: Use [Operation.WaitReason].
func (o *Operation) Waiting() string { return o.WaitReason() }
