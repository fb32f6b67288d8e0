package install

// Want is the former name of Spec.
//
// Deprecated: Use [Spec].
type Want = Spec
