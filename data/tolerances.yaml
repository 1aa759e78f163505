# How far a table may differ from the stored one, between machines that round differently. All else must agree.
# `limits` are on `each` value, on every subject's `mean`, or on the `share` of the rows that may differ at all.
# `measured` is the most that was seen, and a limit is about twice that. docs/reproducing.md has the method.

sonkin_transforms: &sonkin_transforms
  - columns: [accuracy, balanced]
    rows: transform == 'ICA'
    limits: {each: 0.015, mean: 0.004}
    measured: {each: 0.0079, mean: 0.0019}
    why: Infomax stops at a tolerance, and the networks that read its outputs magnify what is left.

formula_features:
  - columns: [accuracy]
    rows: features == 'band power + evolved'
    limits: {each: 0.03, mean: 0.009}
    measured: {each: 0.014, mean: 0.0045}
    why: One near tie between formulas sends the rest of gplearn's search another way.

projections: &projections
  - columns: [accuracy, balanced]
    rows: classifier == 'svm'
    limits: {each: 0.007, share: 0.005}
    measured: {each: 0.0032, share: 0.0024}
    why: The SVM's solver stops at a tolerance.

# The same code on further people. What was measured covers both.
sonkin_transforms_caps: *sonkin_transforms
projections_caps: *projections

graz_genetic:
  - columns: [accuracy, balanced, spread]
    limits: {share: 0.0002}
    measured: {share: 0.0001}
    why: A tie between two subsets of features can fall either way.

graz_genetic_seeds:
  - columns: [accuracy, balanced, spread]
    limits: {share: 0.0008}
    measured: {share: 0.00039}
    why: A tie between two subsets of features can fall either way.

p300_averages:
  - columns: [auc, chosen, correct, wavelet_lead]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {share: 0.002}
    measured: {share: 0.00091}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.
  - columns: [chance]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {each: 0.009}
    measured: {each: 0.0041}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.

p300_detection:
  - columns: [auc]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {each: 0.04, mean: 0.001}
    measured: {each: 0.016, mean: 0.00048}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.
  - columns: [chosen, correct]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {share: 0.0006}
    measured: {share: 0.00026}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.
  - columns: [chance]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {each: 0.02}
    measured: {each: 0.0073}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.

p300_transfer:
  - columns: [auc]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {each: 0.0008}
    measured: {each: 0.00037}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.
  - columns: [chosen, correct]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {share: 0.003}
    measured: {share: 0.0014}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.
  - columns: [chance]
    rows: classifier in ['SAE500', 'SAE1500', 'MLP500', 'MLP1500', 'SVM01', 'SVM100']
    limits: {each: 0.2, mean: 0.00008}
    measured: {each: 0.056, mean: 0.000036}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.

p300_calibrated:
  - columns: [auc]
    rows: classifier == 'SAE1500'
    limits: {each: 0.0001}
    measured: {each: 0.00005}
    why: The autoencoders are trained in single precision, and the SVM's solver stops at a tolerance.

inverse_operators:
  - columns: [condition_number, kt_distance]
    rows: kernel == 'layered'
    limits: {each: 0.003}
    measured: {each: 0.0013}
    why: MNE fits its layered head by a search that stops at a tolerance.

localisation:
  - columns: [error_mm]
    rows: kernel != 'none'
    limits: {share: 0.02, mean: 0.05}
    measured: {share: 0.0077, mean: 0.024}
    why: Two places can tie for the peak, and either may be taken.

tree_variants:
  - columns: [accuracy, balanced]
    rows: variant in ['eLORETA', 'complex spectra, eLORETA']
    limits: {each: 0.005}
    measured: {each: 0.0025}
    why: eLORETA is found by iteration, and a trial that it leaves near a tie can fall either way.

tree_idiap:
  - columns: [accuracy, balanced, above_chance]
    rows: variant == 'eLORETA'
    limits: {each: 0.05, mean: 0.008}
    measured: {each: 0.026, mean: 0.004}
    why: eLORETA is found by iteration, and a trial that it leaves near a tie can fall either way.
