//go:build (amd64 || arm64) && !purego

package simd

// walkTiles stores the state after each of n bytes, and of the rest of their last Tile.
func (w *Walker) walkTiles(src []byte, states []uint16, n int) {
	tiled := (n + Tile - 1) / Tile * Tile
	src, states = src[:Padding+tiled], states[:tiled]
	at := 0
	for ; at+lanes*longLane <= tiled; at += lanes * longLane {
		walkLong(&w.Column, &w.Next[0], &src[Padding+at], &states[at])
	}
	for ; at < tiled; at += Tile {
		walkShort(&w.Column, &w.Next[0], &src[Padding+at], &states[at])
	}
}
