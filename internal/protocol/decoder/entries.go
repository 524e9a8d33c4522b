package decoder

// An Entry is something that a flow remembers by a key, such as a request that awaits its
// answer. Entries come from a FreeList.
type Entry[V any] struct {
	Key   uint64
	Value V
	next  *Entry[V]
}

// Next returns the entry that was added after this one, or nil.
func (e *Entry[V]) Next() *Entry[V] { return e.next }

// Entries is a list, oldest first. It is searched from the start, so its owner must bound it.
// The zero value is empty.
type Entries[V any] struct {
	first, last *Entry[V]
	count       int
}

// Len returns the number of entries.
func (l *Entries[V]) Len() int { return l.count }

// Oldest returns the first entry, or nil.
func (l *Entries[V]) Oldest() *Entry[V] { return l.first }

// Find returns the oldest entry with a key, or nil.
func (l *Entries[V]) Find(key uint64) *Entry[V] {
	entry := l.first
	for entry != nil && entry.Key != key {
		entry = entry.next
	}
	return entry
}

// Add appends an entry with a zero value.
func (l *Entries[V]) Add(e *Env, spare *FreeList[Entry[V]], key uint64) *Entry[V] {
	entry := spare.Get(e)
	if entry.Key = key; l.last == nil {
		l.first = entry
	} else {
		l.last.next = entry
	}
	l.last = entry
	l.count++
	return entry
}

// Remove takes out an entry of the list, whose buffers have been released.
func (l *Entries[V]) Remove(e *Env, spare *FreeList[Entry[V]], entry *Entry[V]) {
	var previous *Entry[V]
	link := &l.first
	for *link != entry {
		previous, link = *link, &(*link).next
	}
	if *link = entry.next; l.last == entry {
		l.last = previous
	}
	l.count--
	spare.Put(e, entry)
}
