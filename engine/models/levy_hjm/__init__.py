"""The Heath-Jarrow-Morton model driven by a Lévy process (Glau, Vandaele and Vanmaele, 2010)."""
