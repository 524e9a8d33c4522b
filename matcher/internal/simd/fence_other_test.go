//go:build !unix

package simd

import "testing"

func fenced(_ *testing.T, n int) []byte { return make([]byte, n) }
