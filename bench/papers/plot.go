//go:build unix

package main

import (
	"image/color"
	"io"
	"math"
	"os"
	"path/filepath"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/plotutil"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"

	"github.com/dpimatch/dpimatch/internal/base/atomicfile"
	"github.com/dpimatch/dpimatch/minimize"
)

var lineColors = []color.Color{
	color.RGBA{0x00, 0x72, 0xb2, 0xff}, color.RGBA{0xd5, 0x5e, 0x00, 0xff},
	color.RGBA{0x00, 0x9e, 0x73, 0xff}, color.RGBA{0xcc, 0x79, 0xa7, 0xff},
}

// A panel plots time against states on logarithmic axes, a line for each algorithm.
type panel struct {
	title      string
	algorithms []minimize.Algorithm
	lines      []plotter.XYs
}

func newPanel(title string, algorithms ...minimize.Algorithm) *panel {
	return &panel{title, algorithms, make([]plotter.XYs, len(algorithms))}
}

func (p *panel) add(states int, timings []timing) {
	for i, t := range timings {
		if !math.IsNaN(t.seconds) {
			p.lines[i] = append(p.lines[i], plotter.XY{X: float64(states), Y: t.seconds * 1000})
		}
	}
}

func (p *panel) plot() (*plot.Plot, error) {
	out := plot.New()
	out.Title.Text, out.X.Label.Text, out.Y.Label.Text = p.title, "states", "CPU time, ms"
	out.X.Scale, out.Y.Scale = plot.LogScale{}, plot.LogScale{}
	out.X.Tick.Marker, out.Y.Tick.Marker = plot.LogTicks{Prec: -1}, plot.LogTicks{Prec: -1}
	out.Legend.TextStyle.Font.Size = 9
	for i, points := range p.lines {
		if len(points) == 0 {
			continue
		}
		line, marks, err := plotter.NewLinePoints(points)
		if err != nil {
			return nil, err
		}
		line.Color, marks.Color, marks.Shape = lineColors[i], lineColors[i], plotutil.Shape(i)
		out.Add(line, marks)
		out.Legend.Add(string(p.algorithms[i]), line, marks)
	}
	return out, nil
}

// savePlots draws the panels in rows of the given length.
func savePlots(name string, columns int, panels []*panel) error {
	const width, height, gap = 3.4 * vg.Inch, 2.7 * vg.Inch, 4 * vg.Millimeter
	tiles := draw.Tiles{Cols: columns, Rows: (len(panels) + columns - 1) / columns, PadX: gap, PadY: gap, PadRight: gap}
	image := vgimg.New(width*vg.Length(tiles.Cols), height*vg.Length(tiles.Rows))
	for i, p := range panels {
		out, err := p.plot()
		if err != nil {
			return err
		}
		out.Draw(tiles.At(draw.New(image), i%columns, i/columns))
	}
	if err := os.MkdirAll(*plotDir, 0o777); err != nil {
		return err
	}
	return atomicfile.Write(filepath.Join(*plotDir, name+".png"), func(w io.Writer) error {
		_, err := vgimg.PngCanvas{Canvas: image}.WriteTo(w)
		return err
	})
}
