// Package browser tests the report as a reader meets it: the command writes a page, and headless
// Chromium opens it. It is a module of its own, so that the product's tests need only Go.
//
// The browser is chromium on the PATH, or the program that the variable CHROMIUM names.
package browser
