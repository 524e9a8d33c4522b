package matcher_test

import (
	"fmt"
	"log"

	"github.com/dpimatch/dpimatch/matcher"
)

func ExampleScanner_Groups() {
	db, err := matcher.Compile([]matcher.Pattern{{ID: 1, Expr: `^SSH-([\d.]+)-OpenSSH_(?<version>\S+)`}}, matcher.Options{})
	if err != nil {
		log.Fatal(err)
	}
	scanner, banner := db.NewScanner(), []byte("SSH-2.0-OpenSSH_9.6p1 Debian\r\n")
	err = scanner.FindAll(banner, func(m matcher.Match) bool {
		groups, err := scanner.Groups(banner, m)
		if err != nil {
			log.Fatal(err)
		}
		fmt.Printf("protocol %s, version %s\n", groups[1].Text, groups.Named("version").Text)
		return true
	})
	if err != nil {
		log.Fatal(err)
	}
	// Output: protocol 2.0, version 9.6p1
}
