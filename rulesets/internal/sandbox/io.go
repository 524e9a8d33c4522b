package sandbox

import (
	"strings"

	lua "github.com/yuin/gopher-lua"
)

// openIO offers the part of the io library that reads files. What is printed goes nowhere.
func (b *Box) openIO() {
	l := b.state
	io := l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"open": b.open, "lines": b.lines, "write": ignore, "close": ignore, "flush": ignore})
	nowhere := l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"write": ignore, "flush": ignore})
	io.RawSetString("stdout", nowhere)
	io.RawSetString("stderr", nowhere)
	b.Globals().RawSetString("io", io)
}

// An openFile is the text that has not been read yet.
type openFile struct{ rest string }

func (b *Box) readFile(name string) (*openFile, error) {
	text, err := b.host.ReadFile(name, b.here())
	b.charge(tableBytes + len(text))
	return &openFile{text}, err
}

func (b *Box) open(l *lua.LState) int {
	if mode := l.OptString(2, "r"); mode != "r" && mode != "rb" {
		b.refuse("io.open for writing is refused: a configuration cannot change files")
	}
	file, err := b.readFile(l.CheckString(1))
	if err != nil {
		l.Push(lua.LNil)
		l.Push(lua.LString(err.Error()))
		return 2
	}
	l.Push(l.SetFuncs(l.NewTable(), map[string]lua.LGFunction{"read": file.read, "lines": file.lines, "close": ignore}))
	return 1
}

func (b *Box) lines(l *lua.LState) int {
	file, err := b.readFile(l.CheckString(1))
	if err != nil {
		l.RaiseError("%s", err)
	}
	return file.lines(l)
}

func (f *openFile) lines(l *lua.LState) int {
	l.Push(l.NewFunction(f.line))
	return 1
}

func (f *openFile) line(l *lua.LState) int {
	if f.rest == "" {
		l.Push(lua.LNil)
		return 1
	}
	var line string
	line, f.rest, _ = strings.Cut(f.rest, "\n")
	l.Push(lua.LString(line))
	return 1
}

func (f *openFile) read(l *lua.LState) int {
	switch format := strings.TrimPrefix(l.OptString(2, "l"), "*"); {
	case strings.HasPrefix(format, "l"):
		return f.line(l)
	case !strings.HasPrefix(format, "a"):
		l.ArgError(2, `only "*a" and "*l" can be read`)
	}
	l.Push(lua.LString(f.rest))
	f.rest = ""
	return 1
}
