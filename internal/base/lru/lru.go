// Package lru orders values from oldest to newest. Unlike container/list it keeps the
// links in the values themselves, so that nothing is allocated.
package lru

// A Link is the field by which a value is in one List at a time.
type Link[T any] struct {
	older, newer *Link[T]
	value        *T
}

// Listed reports whether the link is in a list.
func (l *Link[T]) Listed() bool { return l.value != nil }

// Remove takes the link out of its list, if it is in one.
func (l *Link[T]) Remove() {
	if l.Listed() {
		l.older.newer, l.newer.older = l.newer, l.older
		*l = Link[T]{}
	}
}

// A List is a ring of links. The zero value is empty, and must not be copied after use.
type List[T any] struct{ root Link[T] }

// Touch makes value, of which link is a field, the newest, taking it out of any other list.
func (l *List[T]) Touch(link *Link[T], value *T) {
	switch l.root.older {
	case link:
		return
	case nil:
		l.root.older, l.root.newer = &l.root, &l.root
	}
	link.Remove()
	*link = Link[T]{older: l.root.older, newer: &l.root, value: value}
	link.older.newer, l.root.older = link, link
}

// Oldest returns the value that was touched longest ago, or nil.
func (l *List[T]) Oldest() *T {
	if l.root.newer == nil {
		return nil
	}
	return l.root.newer.value
}
