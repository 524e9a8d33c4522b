package rulesets

import "strings"

// scanOption reads the option at text[start], and returns the offset after
// its semicolon, which the last option may lack.
func scanOption(text string, start int) (Option, int, *syntaxError) {
	i := start + wordLength(text[start:])
	if i == start {
		return Option{}, 0, &syntaxError{start, "expected an option's name, found " + tokenAt(text, start)}
	}
	option := Option{Name: strings.ToLower(text[start:i]), Offset: start}
	i = skipFiller(text, i)
	if i < len(text) && text[i] == ':' {
		var err *syntaxError
		if option.Value, i, err = scanValue(text, i+1); err != nil {
			return Option{}, 0, err
		}
	}
	switch {
	case i == len(text) || text[i] == ')':
		return option, i, nil
	case text[i] == ';':
		return option, i + 1, nil
	}
	return Option{}, 0, &syntaxError{i, `expected ":" or ";" after ` + quote(option.Name)}
}

// valueStops are the bytes that can end a value, or change how its next bytes are read.
var valueStops = [256]bool{';': true, '"': true, '\\': true, '\n': true, ')': true}

func nextStop(text string, i int) int {
	for i < len(text) && !valueStops[text[i]] {
		i++
	}
	return i
}

// scanValue reads up to the semicolon or parenthesis that ends a value.
func scanValue(text string, start int) (value string, end int, err *syntaxError) {
	start = skipBlanks(text, start)
	if start < len(text) && (text[start] == '\n' || text[start] == '\\') {
		start = skipFiller(text, start)
	}
	i := start
	if i < len(text) && text[i] == '!' {
		i = skipBlanks(text, i+1)
	}
	if strings.HasPrefix(text[i:], "“") || strings.HasPrefix(text[i:], "”") {
		return "", 0, &syntaxError{i, `typographic quotes: write " instead`}
	}
	if i < len(text) && text[i] == '"' {
		if i, err = quotedEnd(text, i); err != nil {
			return "", 0, err
		}
	}
	quoted := i
	if i, err = bareEnd(text, i); err != nil {
		return "", 0, err
	}
	value = text[start:i]
	if strings.Contains(value, "\n") {
		value = withoutContinuations(text[start:quoted]) + onOneLine(text[quoted:i])
	}
	return strings.TrimSpace(value), i, nil
}

// quotedEnd returns the offset after the string that opens at text[open].
// Snort 3 allows a bare semicolon in a string, and the others a bare quote, so
// either passes. Both together mean that a closing quote was forgotten.
func quotedEnd(text string, open int) (int, *syntaxError) {
	sawSemicolon, sawQuote := false, false
	for i := nextStop(text, open+1); i < len(text) && text[i] != '\n'; i = nextStop(text, i) {
		c := text[i]
		i++
		switch c {
		case '\\':
			i = max(continuationEnd(text, i-1), min(i+1, len(text)))
		case ';':
			sawSemicolon = true
		case '"':
			if closesString(text, i) {
				return i, nil
			}
			if next := skipBlanks(text, i); next > i && beginsOption(text[next:]) {
				return 0, &syntaxError{i, `a ";" is missing`}
			}
			sawQuote = true
		}
		if sawSemicolon && sawQuote {
			break
		}
	}
	return 0, &syntaxError{open, `the string is never closed, or a ";" is missing after it`}
}

// closesString reports whether what stands at text[i] can follow a string.
func closesString(text string, i int) bool {
	i = skipBlanks(text, i)
	if i == len(text) || continuationEnd(text, i) > i {
		return true
	}
	return text[i] == ';' || text[i] == ',' || text[i] == '\n' || text[i] == ')' && endsLine(text, i+1)
}

func beginsOption(text string) bool {
	n := wordLength(text)
	return n > 0 && n < len(text) && (text[n] == ':' || text[n] == ';')
}

// bareEnd returns the end of the unquoted part of a value.
func bareEnd(text string, i int) (int, *syntaxError) {
	for i = nextStop(text, i); i < len(text); i = nextStop(text, i) {
		switch c := text[i]; {
		case c == ';', c == ')' && endsLine(text, i+1):
			return i, nil
		case c == '"' && text[i-1] == ':':
			return 0, &syntaxError{i, `a ";" is missing before this option`}
		case c == '\n', continuationEnd(text, i) > i:
			i = skipFiller(text, i)
		case c == '\\':
			i += 2
		default:
			i++
		}
	}
	return len(text), nil
}

// withoutContinuations joins the lines of a string, which all end in a backslash.
func withoutContinuations(text string) string {
	var joined strings.Builder
	for line := range strings.Lines(text) {
		if last := strings.LastIndexByte(line, '\\'); last >= 0 && strings.HasSuffix(line, "\n") {
			line = line[:last]
		}
		joined.WriteString(line)
	}
	return joined.String()
}

// onOneLine turns each line break, with the comments after it, into a space.
func onOneLine(text string) string {
	var joined strings.Builder
	for i := 0; i < len(text); {
		if text[i] == '\n' || continuationEnd(text, i) > i {
			joined.WriteByte(' ')
			i = skipFiller(text, i)
		} else {
			joined.WriteByte(text[i])
			i++
		}
	}
	return joined.String()
}
