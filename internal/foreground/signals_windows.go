package foreground

import "os"

// Windows has neither these signals nor job control.

func crashSignals() []os.Signal { return nil }

func notifySuspend() <-chan os.Signal { return nil }

func suspendSelf() {}
