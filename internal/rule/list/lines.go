package list

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// maxLine is above the base64 of the longest buffer that a rule can add to a set.
const maxLine = 32 << 20

// plainText returns the input without a byte-order mark, and in UTF-8 if it was in UTF-16 or UTF-32.
func plainText(input io.Reader) (io.Reader, error) {
	buffered := bufio.NewReaderSize(input, 64<<10)
	head, _ := buffered.Peek(256) // an error comes again with the next read
	if bytes.IndexByte(head, 0) >= 0 {
		whole, err := io.ReadAll(buffered)
		return strings.NewReader(textfile.Normalize(string(whole))), err
	}
	if bytes.HasPrefix(head, []byte("\ufeff")) {
		_, _ = buffered.Discard(len("\ufeff"))
	}
	return buffered, nil
}

// eachLine passes on each line that is neither blank nor a comment, without the space around it.
// It reads as it goes, so a long list is never in memory as text.
func eachLine(input io.Reader, use func(line []byte) error) error {
	text, err := plainText(input)
	if err != nil {
		return err
	}
	lines, number := bufio.NewScanner(text), 1
	lines.Buffer(make([]byte, 64<<10), maxLine)
	lines.Split(splitLine)
	for ; lines.Scan(); number++ {
		if line := trim(lines.Bytes()); len(line) > 0 && line[0] != '#' {
			if err := use(line); err != nil {
				return fmt.Errorf("line %d: %w", number, err)
			}
		}
	}
	if errors.Is(lines.Err(), bufio.ErrTooLong) {
		return fmt.Errorf("line %d: longer than %d MB", number, maxLine>>20)
	}
	return lines.Err()
}

// splitLine is a bufio.SplitFunc for lines that end in LF, CR LF or CR.
func splitLine(data []byte, atEOF bool) (advance int, line []byte, err error) {
	for i, c := range data {
		switch {
		case c > '\r':
		case c == '\r' && i+1 == len(data) && !atEOF:
			return 0, nil, nil
		case c == '\r' && i+1 < len(data) && data[i+1] == '\n':
			return i + 2, data[:i], nil
		case c == '\r', c == '\n':
			return i + 1, data[:i], nil
		}
	}
	if atEOF && len(data) > 0 {
		return len(data), data, nil
	}
	return 0, nil, nil
}

// trim removes space, and what editors leave unseen: the marks of joined files, and DOS's end of file.
func trim(text []byte) []byte {
	isPlain := func(c byte) bool { return ' ' < c && c <= '~' }
	if len(text) == 0 || isPlain(text[0]) && isPlain(text[len(text)-1]) {
		return text
	}
	return bytes.Trim(text, " \t\v\f\x1a\u00a0\u200b\ufeff")
}

// eachRow passes on the fields of each line, as spreadsheets save them: parted by commas,
// semicolons or tabs, perhaps in quotes, and perhaps under a line of titles. Empty ones are left out.
func eachRow(input io.Reader, use func(fields [][]byte) error) error {
	var fields [][]byte
	isFirst := true
	return eachLine(input, func(line []byte) error {
		if fields = appendFields(fields[:0], line); len(fields) == 0 {
			return nil
		}
		if isFirst && namesSeparator(line) {
			return nil
		}
		err := use(fields)
		if err != nil && isFirst && titles.Match(line) {
			err = nil
		}
		isFirst = false
		return err
	})
}

// namesSeparator recognises the line with which a file tells Excel how its fields are parted.
func namesSeparator(line []byte) bool {
	return string(line) == "sep=," || string(line) == "sep=;"
}

// titles matches a line of column titles: words with no digit, but for those in the names of types,
// of which the first names a type or is a usual title. A mistyped entry is none.
var titles = regexp.MustCompile(`(?i)^"?[a-z_ ]*(md5|sha-?1|sha-?256|hash|ip|ipv4|ipv6|address|value|indicator|id|category)(_[a-z_]+)?"?([,;\t ][a-z_ ",;\t]*)?$`)

func appendFields(fields [][]byte, line []byte) [][]byte {
	start := 0
	for i := 0; i <= len(line); i++ {
		if i < len(line) && line[i] != ',' && line[i] != ';' && line[i] != '\t' {
			continue
		}
		field := trim(line[start:i])
		if n := len(field); n >= 2 && field[0] == '"' && field[n-1] == '"' {
			field = trim(field[1 : n-1])
		}
		if start = i + 1; len(field) > 0 {
			fields = append(fields, field)
		}
	}
	return fields
}

func parseNumber(what string, text []byte, most uint64) (uint64, error) {
	n, err := strconv.ParseUint(string(bytes.TrimSuffix(text, []byte(".0"))), 10, 64)
	if err != nil || n > most {
		return 0, fmt.Errorf("the %s is %.80q, not a number from 0 to %d", what, text, most)
	}
	return n, nil
}

// readCSV reads a dataset's lines: an entry each, and perhaps its reputation.
func (r *records) readCSV(input io.Reader, t Type) error {
	var key, value []byte
	return eachRow(input, func(fields [][]byte) (err error) {
		if key, err = t.decode(key, fields[0]); err != nil {
			return err
		}
		switch value = value[:0]; len(fields) {
		case 1:
		case 2:
			reputation, err := parseNumber("reputation", fields[1], 1<<16-1)
			if err != nil {
				return err
			}
			value = binary.AppendUvarint(value, reputation)
		default:
			return errors.New("expected an entry, and perhaps its reputation")
		}
		r.add(key, value)
		return nil
	})
}

// readHashes reads the hashes of files, and ignores what follows each, such as the name that md5sum prints.
func (r *records) readHashes(input io.Reader, t Type) error {
	var key []byte
	return eachRow(input, func(fields [][]byte) (err error) {
		text := bytes.TrimPrefix(fields[0], []byte(`\`)) // md5sum's sign of a name with escapes
		if end := bytes.IndexAny(text, " :#|"); end >= 0 {
			text = text[:end]
		}
		if key, err = t.decode(key, text); err == nil {
			r.add(key, nil)
		}
		return err
	})
}
