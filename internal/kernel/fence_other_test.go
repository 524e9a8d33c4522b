//go:build !unix

package kernel

import "testing"

func fenced(_ *testing.T, n int) []byte { return make([]byte, n) }
