//go:build !windows

package colour

import "os"

func enableEscapes(*os.File) bool { return true }
