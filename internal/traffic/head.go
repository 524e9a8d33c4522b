package traffic

// Head returns the head of an HTTP message, of whichever section, as its decoder read it.
// It is nil for other protocols.
func (m *Message) Head() []byte {
	if source, ok := m.source.(interface{ HeadText() []byte }); ok {
		return source.HeadText()
	}
	return nil
}
