package decoder

import (
	"slices"
	"sort"
	"unsafe"
)

// A trail says which packets brought the bytes of a Buffer. Append, Drop and Release keep it in
// step with them, so a decoder need not know of it:
//
//	packets   7: "...\r\n5\r\nhel"    8: "lo\r\n6\r\n world"
//	Buffer    "hello world"
//	trail     {At: 0, packet 7}  {At: 3, packet 8}
type trail struct {
	size   int // the capacity of the Buffer
	marks  []Mark
	frames int // the memory of the marks' frames
}

// held returns the memory that the marks take.
func (t *trail) held() int { return cap(t.marks)*int(unsafe.Sizeof(Mark{})) + t.frames }

// arrayOf identifies the array behind data by its last byte, where the capacity of all its slices ends.
func arrayOf(data []byte) *byte { return &data[:cap(data)][cap(data)-1] }

func (o *Origins) trailOf(data []byte) *trail {
	if cap(data) == 0 {
		return nil
	}
	return o.trails[arrayOf(data)]
}

// moveTrail gives larger the trail of b, which it replaces, or else a new one.
func (e *Env) moveTrail(b, larger Buffer) {
	if e.arrivals == nil {
		return
	}
	t := e.trailOf(b)
	if t == nil {
		t = e.spareTrails.Get()
		e.Held, e.spareMarks = e.Held+t.held(), e.spareMarks-t.held()
	} else {
		delete(e.trails, arrayOf(b))
	}
	t.size, e.trails[arrayOf(larger)] = cap(larger), t
}

// extendTrail notes that bytes from the packets in marks are about to be appended to b.
func (e *Env) extendTrail(b Buffer, marks []Mark) {
	t := e.trailOf(b)
	if t == nil {
		return
	}
	before := t.held()
	if n := len(t.marks); len(b) == 0 {
		t.remove(0, n)
	} else if n > 0 && t.marks[n-1].At >= len(b) { // b was cut back
		t.remove(firstFrom(t.marks, len(b)), n)
	}
	for _, mark := range marks {
		if n := len(t.marks); n == 0 || t.marks[n-1].Number != mark.Number || t.marks[n-1].Encoded != mark.Encoded {
			mark.At += len(b)
			t.marks, t.frames = append(t.marks, mark), t.frames+mark.Frames.Size()
		}
	}
	e.Held += t.held() - before
}

// shiftTrail notes that the first n bytes of b are dropped.
func (e *Env) shiftTrail(b Buffer, n int) {
	t := e.trailOf(b)
	if t == nil {
		return
	}
	before := t.held()
	t.remove(0, max(covering(t.marks, n), 0))
	for i := range t.marks {
		t.marks[i].At -= n
	}
	e.Held += t.held() - before
}

func (e *Env) dropTrail(b Buffer) {
	t := e.trailOf(b)
	if t == nil {
		return
	}
	delete(e.trails, arrayOf(b))
	e.Held -= t.held()
	t.remove(0, len(t.marks))
	if e.spareMarks+t.held() <= e.pool.Limit/4 && e.spareTrails.Len() < maxSpareValues {
		e.spareMarks += t.held()
		e.spareTrails.Put(t, maxSpareValues)
	}
}

func (t *trail) remove(from, to int) {
	for i := from; i < to && t.frames > 0; i++ {
		t.frames -= t.marks[i].Frames.Size()
	}
	t.marks = slices.Delete(t.marks, from, to)
}

// appendMarks appends the marks of data, which is a slice of the trail's Buffer.
func (t *trail) appendMarks(marks []Mark, data []byte) []Mark {
	at := t.size - cap(data)
	first := covering(t.marks, at)
	if first < 0 {
		return marks
	}
	for _, mark := range t.marks[first:] {
		if mark.At = max(mark.At-at, 0); mark.At >= len(data) {
			break
		}
		marks = append(marks, mark)
	}
	return marks
}

// firstFrom returns the index of the first mark at or after an offset.
func firstFrom(marks []Mark, at int) int {
	return sort.Search(len(marks), func(i int) bool { return marks[i].At >= at })
}

// covering returns the index of the first mark of the byte at an offset, or -1 if it has none.
func covering(marks []Mark, at int) int {
	last := firstFrom(marks, at+1) - 1
	if last <= 0 {
		return last
	}
	return firstFrom(marks, marks[last].At)
}
