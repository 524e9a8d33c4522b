package traffic

// A Memo is where rules keep what they remember of one body or file. Its decoder owns it and
// drops it with the body, so bodies that are interleaved in one flow never share one.
type Memo struct {
	Notes Notes // nil until the rules have something to remember
}

// Notes are the content of a Memo, which only the rules can read.
type Notes interface {
	// Size returns the memory that they take, in bytes.
	Size() int
}

// Size returns the memory that the memo holds outside itself.
func (m *Memo) Size() int {
	if m.Notes == nil {
		return 0
	}
	return m.Notes.Size()
}
