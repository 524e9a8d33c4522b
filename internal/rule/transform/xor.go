package transform

// An XOR combines the bytes from Start on with a repeated key: the KeySize bytes at
// KeyStart in the data itself if those are there, and otherwise Key.
type XOR struct {
	Start             int
	Key               []byte
	KeyStart, KeySize int
}

// Apply is a [Func].
func (x XOR) Apply(out, data []byte) []byte {
	key := x.Key
	if x.KeySize > 0 && x.KeyStart+x.KeySize <= len(data) {
		key = data[x.KeyStart : x.KeyStart+x.KeySize]
	}
	for i, c := range data {
		if i >= x.Start && len(key) > 0 {
			c ^= key[(i-x.Start)%len(key)]
		}
		out = append(out, c)
	}
	return out
}
