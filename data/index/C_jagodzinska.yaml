- thesis: Jagodzińska-Szymańska
  item: Tables 1-4, 9-12
  shows: Confusion matrices and errors on the calibration trials, by frequency and interval
  section: The calibration trials
  approximated: other recordings; those at her headset's sites end before interval 8-10, and IDIAP's, which last long enough, are over the motor strip
- thesis: Jagodzińska-Szymańska
  item: Tables 5-8, 13-16
  shows: Confusion matrices and errors on test trials, by frequency and interval
  section: The test trials
  approximated: other recordings; those at her headset's sites end before interval 8-10, and IDIAP's, which last long enough, are over the motor strip
