// Package prefault shortens a program's start. Import it for that effect alone.
//
// Before main runs, gopacket fills 5 MB of global tables, with a page fault for
// each 4 KB. On Linux this package asks for that memory in a few large pieces
// first. It gets there first because packages are initialized in the order of
// their paths, as far as their imports allow: so it must import next to nothing.
package prefault
