package matcher_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"log"
	"strings"

	"github.com/dpimatch/dpimatch/matcher"
)

func compileOrExit(patterns ...matcher.Pattern) *matcher.Database {
	db, err := matcher.Compile(patterns, matcher.Options{})
	if err != nil {
		log.Fatal(err)
	}
	return db
}

func Example() {
	db, err := matcher.Compile([]matcher.Pattern{
		{ID: 1, Expr: `union\s+select`, Flags: matcher.Caseless},
		{ID: 2, Expr: `\b(\w+)=\1\b`},
	}, matcher.Options{})
	if err != nil {
		log.Fatal(err)
	}
	scanner := db.NewScanner() // one for each goroutine
	err = scanner.Scan([]byte("id=7 or 1=1 UNION SELECT"), func(m matcher.Match) bool {
		fmt.Println("pattern", m.ID, "ends at", m.End)
		return true // false stops the scan
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// pattern 2 ends at 11
	// pattern 1 ends at 24
}

// Scan reports every offset at which a match ends. WithStart adds where it starts.
func ExampleScanner_Scan() {
	db := compileOrExit(matcher.Pattern{Expr: `\d+`, Flags: matcher.WithStart})
	data := []byte("id 471")
	err := db.NewScanner().Scan(data, func(m matcher.Match) bool {
		fmt.Printf("%s\n", data[m.Start:m.End])
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 4
	// 47
	// 471
}

func ExampleScanner_FindAll() {
	db := compileOrExit(matcher.Pattern{Expr: `\d+`})
	data := []byte("id 4711 port 8080")
	err := db.NewScanner().FindAll(data, func(m matcher.Match) bool {
		fmt.Printf("%s\n", data[m.Start:m.End])
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// 4711
	// 8080
}

func ExampleScanner_ScanBatch() {
	db := compileOrExit(matcher.Pattern{ID: 7, Expr: `\.\./`, Flags: matcher.Once})
	packets := [][]byte{[]byte("GET /"), []byte("GET /../../a"), []byte("GET /b/../")}
	err := db.NewScanner().ScanBatch(packets, func(packet int, m matcher.Match) bool {
		fmt.Println("pattern", m.ID, "in packet", packet)
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// pattern 7 in packet 1
	// pattern 7 in packet 2
}

func ExampleDatabase_NewStream() {
	db := compileOrExit(matcher.Pattern{Expr: `\bsecret\b`})
	stream := db.NewStream(func(m matcher.Match) bool {
		fmt.Println("a match ends at", m.End)
		return true
	})
	for _, chunk := range []string{"the sec", "ret", "ary's se", "cret"} {
		if _, err := io.WriteString(stream, chunk); err != nil {
			log.Fatal(err)
		}
	}
	fmt.Println("closing")
	if err := stream.Close(); err != nil {
		log.Fatal(err)
	}
	// Output:
	// closing
	// a match ends at 22
}

func ExampleLoad() {
	var file bytes.Buffer
	if err := compileOrExit(matcher.Pattern{ID: 1, Expr: `ab.*cd`}).Save(&file); err != nil {
		log.Fatal(err)
	}
	db, err := matcher.Load(&file)
	if err != nil {
		log.Fatal(err)
	}
	err = db.NewScanner().Scan([]byte("ab-cd"), func(m matcher.Match) bool {
		fmt.Printf("%+v\n", m)
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: {ID:1 Start:-1 End:5}
}

func ExamplePatternError() {
	_, err := matcher.Compile([]matcher.Pattern{{ID: 1, Expr: `fine`}, {ID: 2, Expr: `a(b`}, {ID: 3, Expr: `a\G`}}, matcher.Options{})
	fmt.Println(err)
	if first, ok := errors.AsType[*matcher.PatternError](err); ok {
		fmt.Println("first:", first.ID, first.Offset)
	}
	// Output:
	// pattern 2: offset 1: missing ) after this group
	// pattern 3: offset 1: the start-of-search anchor \G is not supported
	// first: 2 1
}

func ExampleLimitError() {
	db, err := matcher.Compile([]matcher.Pattern{{ID: 9, Expr: `^(a*)(a*)(a*)\1\2\3b`}}, matcher.Options{StepBudget: 1000})
	if err != nil {
		log.Fatal(err)
	}
	err = db.NewScanner().Scan([]byte(strings.Repeat("a", 99)+"b"), func(matcher.Match) bool { return true })
	if limit, ok := errors.AsType[*matcher.LimitError](err); ok {
		fmt.Println("pattern", limit.ID, "is undecided:", limit.Err)
	}
	// Output: pattern 9 is undecided: backtracking budget exhausted
}

func ExampleCompileList() {
	list := `1:/POST /Q{max_offset=5}
2:/../..//FQ
3:/1 & 2/CH
4:/a(/`
	db, err := matcher.CompileList(context.Background(), strings.NewReader(list), matcher.Options{SkipBad: true})
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println("skipped", db.Skipped())
	err = db.NewScanner().Scan([]byte("POST /../../etc"), func(m matcher.Match) bool {
		fmt.Println("pattern", m.ID, "at", m.End)
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output:
	// skipped [line 4: pattern 4: offset 1: missing ) after this group]
	// pattern 3 at 12
}

func ExampleStream_Save() {
	db := compileOrExit(matcher.Pattern{Expr: `ab.*cd`})
	stop := func(matcher.Match) bool { return false }
	first := db.NewStream(stop)
	var state bytes.Buffer
	fmt.Fprint(first, "ab-c")
	if err := first.Save(&state); err != nil {
		log.Fatal(err)
	}
	second, err := db.LoadStream(&state, stop)
	if err != nil {
		log.Fatal(err)
	}
	fmt.Fprint(second, "d")
	fmt.Println(first.Stopped(), second.Stopped())
	// Output: false true
}
