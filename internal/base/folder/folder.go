// Package folder lists the files below a folder.
package folder

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
)

// An Entry is anything in a folder but a subfolder that was entered.
type Entry struct {
	Path string
	Info fs.FileInfo // of a link's target; nil with Err
	Err  error
	// IsFolder says that Err is about a folder, which could not be listed.
	IsFolder bool
	// IsHidden says that its name, or that of its own folder, starts with a dot.
	IsHidden bool
}

// List returns the entries at any depth, in the order of their names. Links to folders are
// followed, but no folder is entered twice. Of a hidden folder only its own files are listed,
// since it may be a repository or hold snapshots of all the rest.
func List(root string) []Entry {
	l := lister{entered: map[string]bool{}}
	l.enter(root, false)
	for i := 0; i < len(l.links); i++ { // last, so that a folder goes by its own name if it has one
		l.enter(l.links[i], false)
	}
	key := func(e Entry) string { return strings.ReplaceAll(e.Path, string(filepath.Separator), "\x00") }
	slices.SortStableFunc(l.entries, func(a, b Entry) int { return strings.Compare(key(a), key(b)) })
	return l.entries
}

type lister struct {
	entries []Entry
	entered map[string]bool // by absolute path, without links
	links   []string        // to folders
}

func (l *lister) enter(folder string, isHidden bool) {
	if !isHidden {
		identity := Identity(folder)
		if l.entered[identity] {
			return
		}
		l.entered[identity] = true
	}
	entries, err := os.ReadDir(folder)
	if err != nil {
		l.entries = append(l.entries, Entry{Path: folder, Err: err, IsFolder: true, IsHidden: isHidden})
	}
	for _, entry := range entries {
		e := Entry{Path: filepath.Join(folder, entry.Name()), IsHidden: isHidden || strings.HasPrefix(entry.Name(), ".")}
		e.Info, e.Err = os.Stat(e.Path)
		switch {
		case e.Err != nil || !e.Info.IsDir():
			l.entries = append(l.entries, e)
		case isHidden:
		case entry.IsDir() || e.IsHidden:
			l.enter(e.Path, e.IsHidden)
		default:
			l.links = append(l.links, e.Path)
		}
	}
}

// Identity returns the same for all paths that lead to one file by symbolic links.
func Identity(path string) string {
	identity, _ := filepath.Abs(path)
	if target, err := filepath.EvalSymlinks(identity); err == nil {
		return target
	}
	return identity
}
