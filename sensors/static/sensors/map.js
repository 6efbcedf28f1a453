// The stations on one canvas, which stays quick with thousands. Tiles are optional.
(() => {
  const MOST_NAMED = 40;
  const CROWD = 500;
  const [LETTER_WIDTH, LINE_HEIGHT] = [7, 14];
  const box = document.querySelector(".blocks .map");
  const { key, address, tiles, credit, stations } = JSON.parse(box.nextElementSibling.textContent);
  // Leaflet reads a string as HTML.
  const text = (words) => Object.assign(document.createElement("span"), { textContent: words });

  const map = L.map(box, { preferCanvas: true, maxZoom: 19, zoomSnap: 0.5, attributionControl: false });
  map.fitBounds(stations.map(([, , latitude, longitude]) => [latitude, longitude]), { padding: [30, 30], maxZoom: 15 });
  L.control.scale().addTo(map);
  if (tiles) {
    L.tileLayer(tiles, { maxZoom: 19, referrerPolicy: "origin" }).addTo(map);
    if (credit) L.control.attribution({ prefix: false }).addAttribution(text(credit).innerHTML).addTo(map);
  }

  const scale = stations.length > CROWD ? 0.6 : 1;
  const markers = stations
    .sort((a, b) => a[4] - b[4])
    .map(([id, name, latitude, longitude, look, figure]) =>
      L.circleMarker([latitude, longitude], { name, radius: key[look].radius * scale, fillColor: key[look].colour, fillOpacity: 0.9, color: "#555", weight: 1 })
        .bindTooltip(() => text(`${name}: ${figure}`))
        .on("click", () => location.assign(address.replace("/0/", `/${id}/`))),
    );

  const [shown, names] = [L.layerGroup().addTo(map), L.layerGroup().addTo(map)];
  function nameThoseInView() {
    const bounds = map.getBounds();
    const inView = shown.getLayers().filter((marker) => bounds.contains(marker.getLatLng()));
    box.dataset.inView = inView.length;
    names.clearLayers();
    const taken = [];
    for (const marker of inView.length <= MOST_NAMED && !box.closest(".half") ? inView : []) {
      const room = L.bounds([map.latLngToContainerPoint(marker.getLatLng())]);
      room.extend(room.min.add([LETTER_WIDTH * marker.options.name.length, LINE_HEIGHT]));
      if (taken.some((other) => other.overlaps(room))) continue;
      taken.push(room);
      const label = L.tooltip({ permanent: true, direction: "right", offset: [4, 0], className: "name" });
      names.addLayer(label.setLatLng(marker.getLatLng()).setContent(text(marker.options.name)));
    }
  }

  const plain = (words) => words.toLowerCase().replaceAll("ß", "ss").normalize("NFKD").replace(/\p{M}/gu, "");
  const search = document.querySelector(".blocks [name=q]");
  function narrow() {
    const words = plain(search?.value.trim() ?? "");
    const found = markers.filter((marker) => plain(marker.options.name).includes(words));
    shown.clearLayers();
    (found.length ? found : markers).forEach((marker) => shown.addLayer(marker));
    if (found.length) map.fitBounds(found.map((marker) => marker.getLatLng()), { padding: [30, 30], maxZoom: 15, animate: false });
    nameThoseInView();
  }
  map.on("moveend", nameThoseInView);
  search?.addEventListener("input", narrow);
  narrow();
})();
