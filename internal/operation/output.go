package operation

// Output is what a package wrote until its result was final, byte for byte.
type Output struct {
	Stdout, Stderr []byte

	// These say that a stream passed its limit, and that only its beginning is here.
	StdoutDropped, StderrDropped bool
}

// Output returns the streams of an ordinary program, or of a package that was started with KeepOutput.
// It is empty until Done is closed.
func (o *Operation) Output() Output {
	o.mu.Lock()
	defer o.mu.Unlock()
	return o.output
}
