// Package prefetch asks the processor to bring memory into its cache before it is
// needed. That is only a hint, and does nothing outside amd64 or under the tag purego.
package prefetch

import "unsafe"

// An Address is where to prefetch from. It is never read, so it need not be valid.
type Address uintptr

// At returns the address of a value.
func At[T any](value *T) Address { return Address(unsafe.Pointer(value)) }

// After returns the address that follows data. Blocks tend to lie one after
// another, so that is where the next input is likely to be.
func After(data []byte) Address {
	return Address(uintptr(unsafe.Pointer(unsafe.SliceData(data))) + uintptr(len(data)))
}
