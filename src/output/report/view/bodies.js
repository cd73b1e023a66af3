
// Draws the cells: shells as faces and beams as lines, or both with the outer shape of their sections.

/** As the eye sees it. A face that looks at the eye keeps the colour of the legend. */
const LIGHT = [0, 0.45, 0.89];
const LINE_WIDTH = 5;
const GHOST = rgb("#e9edf1");
const CRACK = rgb("#10151b");

/** Twice its area long. */
function normalOf(points) {
  if (points.length <= 4) return cross(add(points[2], points[0], -1), add(points[points.length - 1], points[1], -1));
  const fan = points.slice(2).map((point, k) => normalOf([points[0], points[k + 1], point]));
  return fan.reduce((sum, normal) => add(sum, normal));
}

class Bodies {
  constructor(raster, camera, scene, isSolid) {
    Object.assign(this, { raster, camera, scene, isSolid });
  }

  /** `pixels` are those of the nodes. Without `colourOf`, the cells are a flat, pale backdrop. */
  draw(cells, pixels, colourOf) {
    this.isGhost = !colourOf;
    for (const cell of cells) {
      const corners = this.scene.cells[cell].map((node) => pixels[node]);
      const section = this.isSolid ? this.scene.sections[cell] : undefined;
      [this.cell, this.colour] = [cell, colourOf?.(cell) ?? GHOST];
      if (corners.length > 2) this.shell(corners, (section?.thickness ?? 0) * this.camera.scale);
      else this.beam(corners, section);
    }
  }

  id(face) {
    return this.isGhost ? BACKGROUND : this.cell * FACES + (face % FACES);
  }

  face(points, face) {
    const normal = normalOf(points);
    const light = (Math.sign(normal[2]) * dot(normal, LIGHT)) / norm(normal);
    const shade = this.isGhost ? 1 : clamp(0.62 + 0.43 * light, 0.6, 1);
    this.raster.fill(points, times(this.colour, shade), this.id(face));
  }

  /** Between two polygons that run anticlockwise as seen from beyond the second. Faces that look away are left out. */
  prism(first, second) {
    const faces = [[...first].reverse(), second];
    for (let k = 0, before = first.length - 1; k < first.length; before = k++) {
      faces.push([first[before], first[k], second[k], second[before]]);
    }
    faces.forEach((points, face) => signedArea(points) > 0 && this.face(points, face));
  }

  shell(corners, thickness) {
    const normal = unit(normalOf(corners));
    if (thickness > 1) {
      this.prism(...[-0.5, 0.5].map((side) => corners.map((corner) => add(corner, normal, side * thickness))));
    } else {
      this.face(corners, 0);
    }
    // Seen edge on, a thin shell would vanish.
    if (thickness < 3 && Math.abs(normal[2]) < 0.02) {
      corners.forEach((corner, k) => this.raster.stroke(corner, corners.at(k - 1), 3, this.colour, this.id(0)));
    }
  }

  beam(ends, section) {
    const size = (section?.size ?? 0) * this.camera.scale;
    if (size > 0) {
      const axis = add(ends[1], ends[0], -1);
      const z = unit(cross(axis, this.camera.turned(section.across)));
      const y = unit(cross(z, axis));
      const at = (end, [a, b]) => add(add(end, y, a * this.camera.scale), z, b * this.camera.scale);
      for (const polygon of section.polygons) {
        this.prism(...ends.map((end) => polygon.map((corner) => at(end, corner))));
      }
    }
    if (size < 2) this.raster.stroke(...ends, size > 0 ? 3 : LINE_WIDTH, this.colour, this.id(0));
  }

  /** A stroke along the widest crack of each shell that is large enough to show one, on the side that is seen. */
  cracks(cells, pixels, normals) {
    for (const cell of cells) {
      if (!normals[cell] || norm(normals[cell]) === 0) continue;
      const corners = this.scene.cells[cell].map((node) => pixels[node]);
      const normal = normalOf(corners);
      const shortest = Math.min(...corners.map((corner, k) => norm(add(corner, corners.at(k - 1), -1))));
      if (shortest < 5) continue;
      const thickness = this.isSolid ? this.scene.sections[cell].thickness * this.camera.scale : 0;
      const centre = add(middle(corners), unit(normal), (Math.sign(normal[2]) * thickness) / 2);
      const along = unit(cross(normal, this.camera.turned(normals[cell])));
      const ends = [-0.36, 0.36].map((side) => add(centre, along, side * shortest));
      this.raster.stroke(...ends, 1, CRACK, cell * FACES + 1);
    }
  }
}
