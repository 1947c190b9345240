name: CHAMP
satellites:
  CHAMP: [L06, CHAM]
instrument:
  source: The x scale is that of Van Helleputte et al. (2009). The rest is a judgement.
  scale: [0.85, 0.9, 1]
  scale_sigma: [0.15, 0.3, 0.5]
  drift_sigma: [20, 100, 200]
shape:
  source: >-
    No published panels were at hand. This is a grey box, four times as long as wide. Its size makes the density of
    2002-09-07 and 08 equal to TU Delft's, with this mass, which is a guess for those days.
  is_plain: true
  level_uncertainty: 0.12
  level: is tied to TU Delft's on eleven hours of September 2002, and so is not independent of it
  spacecraft:
    mass_kg: 500
    panels:
      - {name: front, area_m2: 0.708, normal: [1, 0, 0], visible: &grey {specular: 0.2, diffuse: 0.2}, infrared: *grey}
      - {name: rear, area_m2: 0.708, normal: [-1, 0, 0], visible: *grey, infrared: *grey}
      - {name: starboard, area_m2: 2.832, normal: [0, 1, 0], visible: *grey, infrared: *grey}
      - {name: port, area_m2: 2.832, normal: [0, -1, 0], visible: *grey, infrared: *grey}
      - {name: nadir, area_m2: 2.832, normal: [0, 0, 1], visible: *grey, infrared: *grey}
      - {name: zenith, area_m2: 2.832, normal: [0, 0, -1], visible: *grey, infrared: *grey}
