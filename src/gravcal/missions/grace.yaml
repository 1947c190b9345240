name: GRACE
# Level-1B's letters, SP3's identifiers, and the names that TU Graz and AIUB use.
satellites:
  GRACE-A: [A, GRACE-1, L09, GRAA]
  GRACE-B: [B, GRACE-2, L10, GRAB]
instrument:
  source: >-
    The x scale is that of Van Helleputte et al. (2009), and the others are those of GRACE's Technical Note 2.
    The drifts are a judgement, some twenty times those in that note.
  scale: [0.955, 0.97, 0.94]
  scale_sigma: [0.1, 0.1, 0.1]
  drift_sigma: [10, 100, 20]
shape:
  source: >-
    The mass at launch and the hull's eight panels are those of the GRACE Product Specification Document (Bettadpur,
    GRACE 327-720). The antenna's four panels and the thermal values are GRACE-FO's, from Siemes et al. (2023,
    J. Space Weather Space Clim. 13, table A3). That GRACE has the same antenna is second hand.
  is_plain: false
  level_uncertainty: 0.1
  level: rests on published panels and on the model of how air leaves them
  spacecraft:
    mass_kg: 487.2
    panels:
      - name: front
        area_m2: 0.9551567
        normal: [1, 0, 0]
        <<: &kapton {visible: {specular: 0.4, diffuse: 0.26}, infrared: {specular: 0.23, diffuse: 0.15}}
        heat_capacity_j_k: 4000
        conductance_w_k: 0.1
      - name: rear
        area_m2: 0.9551567
        normal: [-1, 0, 0]
        <<: *kapton
        heat_capacity_j_k: 4000
        conductance_w_k: 0.1
      - name: starboard_outer
        area_m2: 3.1554792
        normal: [0, 0.766044, -0.642787]
        <<: &cells {visible: {specular: 0.05, diffuse: 0.3}, infrared: {specular: 0.03, diffuse: 0.16}}
        heat_capacity_j_k: 18000
        conductance_w_k: 0.1
      - name: starboard_inner
        area_m2: 0.2282913
        normal: [0, -0.766044, 0.642787]
        <<: *kapton
        heat_capacity_j_k: 800
        conductance_w_k: 0.1
      - name: port_outer
        area_m2: 3.1554792
        normal: [0, -0.766044, -0.642787]
        <<: *cells
        heat_capacity_j_k: 18000
        conductance_w_k: 0.1
      - name: port_inner
        area_m2: 0.2282913
        normal: [0, 0.766044, 0.642787]
        <<: *kapton
        heat_capacity_j_k: 800
        conductance_w_k: 0.1
      - name: nadir
        area_m2: 6.071112
        normal: [0, 0, 1]
        <<: &radiator {visible: {specular: 0.68, diffuse: 0.2}, infrared: {specular: 0.19, diffuse: 0.06}}
        heat_capacity_j_k: 10000
        conductance_w_k: 0.5
      - name: zenith
        area_m2: 2.167362
        normal: [0, 0, -1]
        <<: *cells
        heat_capacity_j_k: 12000
        conductance_w_k: 0.1
      - name: front_antenna
        area_m2: 0.0461901
        normal: [1, 0, 0]
        <<: *kapton
        heat_capacity_j_k: 400
        conductance_w_k: 0.01
      - name: rear_antenna
        area_m2: 0.0461901
        normal: [-1, 0, 0]
        <<: *kapton
        heat_capacity_j_k: 400
        conductance_w_k: 0.01
      - name: port_antenna
        area_m2: 0.0461901
        normal: [0, -1, 0]
        <<: *kapton
        heat_capacity_j_k: 400
        conductance_w_k: 0.01
      - name: starboard_antenna
        area_m2: 0.0461901
        normal: [0, 1, 0]
        <<: *kapton
        heat_capacity_j_k: 400
        conductance_w_k: 0.01
