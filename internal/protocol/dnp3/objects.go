package dnp3

import "github.com/dpimatch/dpimatch/internal/protocol/decoder"

// A fragment is a message of the application layer: a control byte, a function code, in a
// response two bytes of indications, and then objects.
type fragment []byte

const (
	requestHeaderSize  = 2
	responseHeaderSize = 4

	// The limits of one fragment are Suricata's.
	maxObjects = 2048
	maxPoints  = 16384
)

func (f fragment) function() int    { return decoder.Fields{Data: f}.Uint8(1) }
func (f fragment) indications() int { return decoder.Fields{Data: f, BigEndian: true}.Uint16(2) }

// isResponse goes by the function, since either station may have opened the connection.
func (f fragment) isResponse() bool { return f.function() > 0x80 }

func (f fragment) headerSize() int {
	if f.isResponse() {
		return responseHeaderSize
	}
	return requestHeaderSize
}

// hasValues reports whether an object of the fragment has its points' values, or only names points.
func (f fragment) hasValues(group int) bool {
	const read, freeze, freezeAtTime, lastFreeze, enableUnsolicited, assignClass = 1, 7, 11, 12, 20, 22
	const timeGroup, fileGroup = 50, 70
	switch function := f.function(); {
	case function == read:
		return group == fileGroup
	case freeze <= function && function <= lastFreeze:
		return function >= freezeAtTime && group == timeGroup
	default:
		return function < enableUnsolicited || function > assignClass
	}
}

// An object is the header of some points of one type.
type object struct {
	group, variation, qualifier int
	start, stop, count          int
}

func (o *object) prefixCode() int { return o.qualifier >> 4 & 7 }
func (o *object) rangeCode() int  { return o.qualifier & 0xf }

// A fault is why a fragment's objects cannot be read to their end.
type fault uint8

const (
	noFault fault = iota
	cutShort
	badQualifier
	unknownObject
	tooManyPoints
	tooManyObjects
)

// eachObject visits the objects as far as their sizes are known.
func (f fragment) eachObject(visit func(object)) fault {
	fields := decoder.Fields{Data: f}
	at, points := f.headerSize(), 0
	for objects := 0; at < len(f); objects++ {
		if at+3 > len(f) {
			return cutShort
		}
		if objects == maxObjects {
			return tooManyObjects
		}
		o := object{group: fields.Uint8(at), variation: fields.Uint8(at + 1), qualifier: fields.Uint8(at + 2)}
		rangeSize, ok := o.readRange(fields.From(at + 3))
		visit(o)
		at += 3 + rangeSize
		switch {
		case at > len(f):
			return cutShort
		case !ok:
			return badQualifier
		}
		hasValues := f.hasValues(o.group) && o.variation != 0
		if points += o.count; points > maxPoints && o.variation != 0 {
			return tooManyPoints
		}
		size, ok := o.pointsSize(fields.From(at), hasValues)
		if !ok {
			return unknownObject
		}
		at += size
	}
	if at > len(f) {
		return cutShort
	}
	return noFault
}

// unsigned reads a number of up to four bytes.
func unsigned(f decoder.Fields, at, size int) (n int) {
	for i := range size {
		n |= f.Uint8(at+i) << (8 * i)
	}
	return n
}

// readRange reads which points the object has, and returns the bytes that this takes.
func (o *object) readRange(f decoder.Fields) (size int, ok bool) {
	const allPoints, freeFormat = 6, 11
	switch code := o.rangeCode(); {
	case code < allPoints:
		size = 1 << (code % 3)
		o.start, o.stop = unsigned(f, 0, size), unsigned(f, size, size)
		o.count = max(o.stop-o.start+1, 0)
		return 2 * size, o.count > 0
	case code == allPoints:
	case code <= 9:
		size = 1 << (code - 7)
	case code == freeFormat:
		size = 1
	default:
		return 0, false
	}
	o.count = unsigned(f, 0, size)
	return size, true
}

// pointsSize returns the bytes that the object's points take at the start of f, with the index
// or size that may precede each. It can be more than there are.
func (o *object) pointsSize(f decoder.Fields, hasValues bool) (size int, ok bool) {
	const attributeGroup, firstSizePrefix = 0, 4
	prefix := [8]int{0, 1, 2, 4, 1, 2, 4}[o.prefixCode()]
	switch {
	case o.prefixCode() >= firstSizePrefix:
		for i := 0; i < o.count && size <= len(f.Data) && prefix > 0; i++ {
			size += prefix + unsigned(f, size, prefix)
		}
		return size, prefix > 0
	case !hasValues || o.count == 0:
		return o.count * prefix, true
	case o.group == attributeGroup: // a type, a length and a value
		for i := 0; i < o.count && size <= len(f.Data); i++ {
			size += prefix + 2 + f.Uint8(size+prefix+1)
		}
		return size, true
	}
	bits := o.pointBits()
	if prefix > 0 {
		return o.count * (prefix + (bits+7)/8), bits > 0
	}
	return (o.count*bits + 7) / 8, bits > 0
}

// pointBits returns the size of one point, or 0 if it is not known.
func (o *object) pointBits() int {
	const firstStringGroup, lastStringGroup = 110, 113
	if firstStringGroup <= o.group && o.group <= lastStringGroup {
		return 8 * o.variation
	}
	if sizes := pointSizes[o.group]; o.variation <= len(sizes) {
		return int(8 * sizes[o.variation-1])
	}
	return 0
}

// The sizes of packed points.
const (
	oneBit  = 1.0 / 8
	twoBits = 2.0 / 8
)

var (
	counterEvents = []float32{5, 3, 5, 3, 11, 9, 11, 9}
	analogEvents  = []float32{5, 3, 11, 9, 5, 9, 11, 15}
)

// pointSizes has, for each group, the bytes of a point in each variation from 1 up.
// Points whose size varies are sent with that size, and need no entry.
var pointSizes = [256][]float32{
	1: {oneBit, 1}, 2: {1, 7, 3}, 3: {twoBits, 1}, 4: {1, 7, 3}, // binary inputs
	10: {oneBit, 1}, 11: {1, 7}, 12: {11, 11, oneBit}, 13: {1, 7}, // binary outputs
	20: {5, 3, 5, 3, 4, 2, 4, 2}, 21: {5, 3, 5, 3, 11, 9, 11, 9, 4, 2, 4, 2}, 22: counterEvents, 23: counterEvents,
	30: {5, 3, 4, 2, 5, 9}, 31: {5, 3, 11, 9, 4, 2, 5, 9}, 32: analogEvents, 33: analogEvents, 34: {2, 4, 4}, // analog inputs
	40: {5, 3, 5, 9}, 41: {5, 3, 5, 9}, 42: analogEvents, 43: analogEvents, // analog outputs
	50: {6, 10, 6, 11}, 51: {6, 6}, 52: {2, 2}, // times
	80: {oneBit}, 81: {3}, 86: {0, 1}, 101: {2, 4, 8}, 102: {1},
	120: {0, 0, 6, 2}, 121: {7}, 122: {7, 13}, // authentication
}
