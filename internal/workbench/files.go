package workbench

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unsafe"

	"github.com/dpimatch/dpimatch/dfa"
	"github.com/dpimatch/dpimatch/internal/base/hugepage"
	"github.com/dpimatch/dpimatch/internal/base/inputs"
	"github.com/dpimatch/dpimatch/internal/base/textfile"
)

// maxAutomatonText bounds a file of OpenFst text or words, which is read whole.
const maxAutomatonText = 2<<30 - 1

// heapPerTextByte is roughly what minimizing needs, on the generous side.
const heapPerTextByte = 32

// ReadWords reads one word a line, as a trie. It ignores blank lines, and the blanks around a word.
func ReadWords(path string) (*dfa.DFA, error) {
	text, err := readAutomatonText(path)
	if err != nil {
		return nil, err
	}
	if textfile.IsBinary(text[:min(len(text), 512)]) {
		return nil, fmt.Errorf("%s: not a text file", path)
	}
	var words []string
	for line := range strings.Lines(textfile.ToUTF8(text)) {
		if word := strings.Trim(line, " \t\n"); word != "" {
			words = append(words, word)
		}
	}
	d, err := dfa.FromWords(words)
	return d, namingFile(path, err)
}

func readAutomatonText(path string) (string, error) {
	var file *os.File
	if path == "-" {
		file = inputs.Stdin()
	} else {
		var err error
		if file, err = inputs.Open(path); err != nil {
			return "", err
		}
		defer file.Close()
	}
	tooLong := fmt.Errorf("%s: longer than the limit of 2 GB", path)
	var text bytes.Buffer
	if info, err := file.Stat(); err == nil && info.Mode().IsRegular() {
		if info.Size() >= maxAutomatonText {
			return "", tooLong
		}
		hugepage.Reserve(int(min(heapPerTextByte*info.Size(), maxAutomatonText)))
		text.Grow(int(min(info.Size(), maxAutomatonText-bytes.MinRead)) + bytes.MinRead)
	}
	if n, err := text.ReadFrom(io.LimitReader(file, maxAutomatonText)); err != nil {
		return "", err
	} else if n == maxAutomatonText {
		return "", tooLong
	}
	// Nothing writes to the buffer again, so it need not be copied.
	return textfile.Normalize(unsafe.String(unsafe.SliceData(text.Bytes()), text.Len())), nil
}

func namingFile(path string, err error) error {
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}
