package main

import (
	"fmt"
	"math"
	"strings"
)

// startTable prints a heading and the head of a table whose first column is text.
func startTable(title string, columns ...string) {
	fmt.Printf("\n### %s\n\n| %s |\n|---|%s\n", title, strings.Join(columns, " | "), strings.Repeat("---:|", len(columns)-1))
}

// printRow prints fractions to three significant digits, or to the unit.
func printRow(cells ...any) {
	for _, cell := range cells {
		if value, ok := cell.(float64); ok && value > 0 {
			cell = fmt.Sprintf("%.*f", max(0, 2-int(math.Floor(math.Log10(value)))), value)
		}
		fmt.Printf("| %v ", cell)
	}
	fmt.Println("|")
}
