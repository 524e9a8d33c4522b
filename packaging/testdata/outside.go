// This program is built outside the module by check-install.sh.
package main

import (
	"context"
	"errors"
	"fmt"
	"log"
	"os"

	"github.com/dpimatch/dpimatch/inspect"
	"github.com/dpimatch/dpimatch/matcher"
	"github.com/dpimatch/dpimatch/rulesets"
)

func main() {
	ctx := context.Background()
	db, err := matcher.Compile([]matcher.Pattern{{ID: 1, Expr: `ab.*cd`, Flags: matcher.Caseless}}, matcher.Options{})
	check(err)
	end := 0
	check(db.NewScanner().Scan([]byte("AB--cd"), func(m matcher.Match) bool {
		end = m.End
		return true
	}))

	starter := rulesets.Parse([]rulesets.Source{rulesets.Starter()}, rulesets.Options{})
	rules, err := inspect.Compile(ctx, starter, inspect.CompileOptions{})
	check(err)
	alerts := 0
	engine, err := inspect.New(rules, inspect.Options{}, func(*inspect.Alert) error {
		alerts++
		return nil
	})
	check(err)
	capture, err := os.Open(os.Args[1])
	check(err)
	check(errors.Join(engine.ReadCapture(ctx, os.Args[1], capture), engine.Close()))

	if end != 6 || alerts == 0 {
		log.Fatalf("the match ends at %d, and there are %d alerts", end, alerts)
	}
	fmt.Println(alerts, "alerts")
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}
