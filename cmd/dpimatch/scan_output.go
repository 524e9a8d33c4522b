package main

import (
	"bytes"
	"strconv"

	"github.com/dpimatch/dpimatch/internal/base/safetext"
	"github.com/dpimatch/dpimatch/matcher"
)

// print writes a match's line, and reports whether the output is still good.
func (s *fileScan) print(m matcher.Match) bool {
	line := append(append(s.out.AvailableBuffer(), s.name...), '\t')
	if m.Start < 0 {
		line = append(line, '-')
	} else {
		line = strconv.AppendInt(line, int64(m.Start), 10)
	}
	line = strconv.AppendInt(append(line, '\t'), int64(m.End), 10)
	line = strconv.AppendUint(append(line, '\t'), uint64(m.ID), 10)
	if s.lines {
		line = strconv.AppendInt(append(line, '\t'), int64(s.counter.lineAt(s.content.Bytes(), m.Start)), 10)
	}
	if s.text {
		line = appendField(line, s.content.Bytes()[m.Start:m.End])
	}
	if s.groups {
		line = s.appendGroups(line, m)
	}
	_, err := s.out.Write(append(line, '\n'))
	return err == nil
}

func appendField(line, text []byte) []byte {
	return append(append(line, '\t'), safetext.Bytes(text)...)
}

func (s *fileScan) appendGroups(line []byte, m matcher.Match) []byte {
	groups, err := s.scanner.Groups(s.content.Bytes(), m)
	if err != nil {
		if s.groupsErr == nil {
			s.groupsErr = groupsError{m.Start, err}
		}
		return line
	}
	for _, g := range groups[1:] {
		line = appendField(line, g.Text)
	}
	return line
}

// A groupsError says that a match was printed without its groups.
type groupsError struct {
	offset int
	cause  error
}

func (e groupsError) Error() string {
	return e.cause.Error() + ", so groups are missing, first at offset " + strconv.Itoa(e.offset)
}

// A lineCounter numbers the lines of one input, at offsets that never fall.
type lineCounter struct{ offset, breaks int }

func (c *lineCounter) lineAt(data []byte, offset int) int {
	c.breaks += bytes.Count(data[c.offset:offset], []byte("\n"))
	c.offset = offset
	return c.breaks + 1
}
